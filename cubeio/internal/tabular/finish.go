package tabular

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// surveyData leaves out the totals, whose labels would make text of a column of years or dates.
func (t *table) surveyData(ctx context.Context) error {
	if err := t.flush(); err != nil {
		return err
	}
	if err := t.survey(ctx); err != nil {
		return err
	}
	if dropped, err := t.dropTotals(ctx); err != nil || !dropped {
		return err
	}
	return t.survey(ctx)
}

// finish settles the columns, and writes the table.
func (t *table) finish(ctx context.Context, name string, files int) error {
	if err := t.surveyData(ctx); err != nil {
		return err
	}
	if err := t.fillOrderLines(ctx); err != nil {
		return err
	}
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	asked, err := t.options.TypesOf(names)
	if err != nil {
		return err
	}
	readings := make([]reading, len(t.columns))
	var partial []string
	used := 0
	for i, c := range t.columns {
		if readings[i], err = t.settle(c, asked[i]); err != nil {
			return err
		}
		settled := Column{Column: cube.Column{Name: c.name, Kind: readings[i].kind}, Unused: c.unnamed && c.filled == 0 && t.rows > 0}
		settled.Trouble = readings[i].trouble
		settled.NumberedTime = settled.Kind.Numeric() && settled.Trouble == "" && t.isNumberedTime(c, asked[i])
		settled.KeepMidnights = asked[i] == AsTime
		t.Columns = append(t.Columns, settled)
		if !settled.Unused {
			if used++; c.files < files {
				partial = append(partial, c.name)
			}
		}
	}
	if used == 0 {
		return fault.Inputf("%s has neither names nor values", name)
	}
	if used > MaxColumns {
		return tooManyColumns(name, 1)
	}
	t.warnOfRows(name, partial)
	if err := t.convert(ctx, readings); err != nil {
		return err
	}
	return t.convertTotals(ctx, readings)
}

func (t *table) warnOfRows(name string, partial []string) {
	if len(partial) > 0 {
		t.Warnings = append(t.Warnings, PartialColumns(partial))
	}
	if t.rows == 0 {
		t.warnf("%s has no rows below its header", name)
	}
}

// PartialColumns words the warning of columns that only some of a table's files have.
func PartialColumns(names []string) string {
	return "some of the files lack these columns, which are empty in their rows: " + list(names)
}

func list(names []string) string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = show(name)
	}
	return figure.List(shown, 10)
}
