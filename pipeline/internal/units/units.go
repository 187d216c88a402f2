// Package units finds out what the rows of a table are, which decides how much they vary by
// chance. They may be totals, or single events; and events may come in units, such as the lines
// of one basket, that stand or fall together. It goes by the values, and never by a column's name.
package units

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// None is how a user says that each row stands alone.
const None = "none"

// Request says how the rows are compared.
type Request struct {
	// Part is a SQL expression, as users write them, for the side or the period that a row is in.
	Part string
	// Grain, if set, makes the parts the periods of Part, a date or timestamp, on the clock of Zone.
	Grain, Zone string
	// Dimensions are those of the analysis.
	Dimensions []string
	// Skip are columns, or formulas and conditions that mention columns, that cannot be the unit.
	// Those of Part never are.
	Skip []string
	// Unit is the user's choice: a column, [None], or empty to look for one.
	Unit string
}

// Shape is what the rows are.
type Shape struct {
	// Totals says that there is at most one row for each time and combination of dimension values,
	// and that the combinations come back from one time to the next. Otherwise rows are events.
	Totals bool
	// Unit is the column whose values tie events together, if any. A row in which it is NULL stands alone.
	Unit string
	// Note tells the user of a unit that was not asked for.
	Note string
}

// Find looks at all the rows of a table, so their order does not matter. It scans the table
// once, and then reads a few columns again. A cellset is totals.
func Find(ctx context.Context, table *sqlstage.Table, request Request) (shape Shape, err error) {
	if request.Unit != "" && !strings.EqualFold(request.Unit, None) {
		column, err := table.Schema().Dimension(request.Unit)
		if err != nil {
			return shape, fmt.Errorf("the unit: %w", err)
		}
		return Shape{Unit: column.Name}, nil
	}
	if table.IsCellset() {
		return Shape{Totals: true}, nil
	}
	s, err := newSurvey(ctx, table, request)
	if err != nil || s.rows == 0 {
		return shape, err
	}
	if shape.Totals, err = s.totals(ctx); err != nil || shape.Totals || request.Unit != "" {
		return shape, err
	}
	if shape.Unit, err = s.unit(ctx); shape.Unit != "" {
		shape.Note = fmt.Sprintf("Rows with the same %s come together, so they count as one piece of evidence (--unit names another column, or none).", shape.Unit)
	}
	return shape, err
}

// survey is what one scan shows of a table.
type survey struct {
	engine sqlstage.Engine
	// from and part are SQL in the engine's dialect.
	from, part string
	dimensions []string
	// timing are the columns that decide the part, and clock is the table's date or timestamp, if any.
	timing []string
	clock  cube.Column
	// labels are the other columns of text or whole numbers.
	labels []label
	rows   float64
}

type label struct {
	cube.Column
	// values is an estimate, good to a third or so, once the label is counted.
	values           float64
	counted, skipped bool
}

func newSurvey(ctx context.Context, table *sqlstage.Table, request Request) (*survey, error) {
	const partColumn = "hocabeam_part"
	parted, err := table.Define(ctx, sqlstage.Definition{Columns: []sqlstage.Derived{{Name: partColumn, SQL: request.Part}}})
	if err != nil {
		return nil, err
	}
	s := &survey{engine: table.Engine(), from: parted.Source().From, part: partColumn, dimensions: request.Dimensions}
	if request.Grain != "" {
		part, _ := parted.Schema().Dimension(partColumn)
		if !isTime(part) {
			return nil, fault.Inputf("%s holds %s values, not dates or times", request.Part, part.Kind)
		}
		s.part = s.engine.Dialect().Period(partColumn, part.Kind, request.Grain, request.Zone)
	}
	for _, column := range table.Schema().Dimensions {
		timing := mentions([]string{request.Part}, column.Name)
		if isTime(column) && (s.clock.Name == "" || timing && !slices.Contains(s.timing, s.clock.Name)) {
			s.clock = column
		}
		if timing {
			s.timing = append(s.timing, column.Name)
		} else if (column.Kind == cube.KindText || column.Kind == cube.KindInt) && !slices.Contains(table.Source().Aside, column.Name) {
			s.labels = append(s.labels, label{Column: column, skipped: mentions(request.Skip, column.Name)})
		}
	}
	// Where no unit is looked for, the other columns are seldom needed, and a database would have to send them.
	return s, s.count(ctx, func(name string) bool { return request.Unit == "" || slices.Contains(s.dimensions, name) })
}

// count counts the rows, and the values of the wanted labels.
func (s *survey) count(ctx context.Context, wanted func(name string) bool) error {
	counts, labels := []string{"count(*) AS n"}, []*label(nil)
	for i, l := range s.labels {
		if !l.counted && wanted(l.Name) {
			counts, labels = append(counts, fmt.Sprintf("approx_count_distinct(%s) AS d%d", s.value(l.Column), len(counts))), append(labels, &s.labels[i])
		}
	}
	if labels == nil && s.rows > 0 {
		return nil
	}
	row, err := s.numbers(ctx, "SELECT "+strings.Join(counts, ", ")+" FROM "+s.from)
	if err != nil {
		return err
	}
	s.rows = row[0]
	for i, l := range labels {
		l.values, l.counted = row[1+i], true
	}
	return nil
}

func isTime(c cube.Column) bool { return c.Kind == cube.KindDate || c.Kind == cube.KindTimestamp }

func mentions(texts []string, column string) bool {
	return slices.ContainsFunc(texts, func(text string) bool {
		names, _ := formula.Names(text) // text that does not split is reported where it is used
		return slices.ContainsFunc(append(names, text), func(name string) bool { return strings.EqualFold(name, column) })
	})
}

func (s *survey) quote(name string) string { return s.engine.Dialect().QuoteName(name) }

// value is a column in the one type that stands for its kind, which every engine can group by.
func (s *survey) value(c cube.Column) string {
	return "CAST(" + s.quote(c.Name) + " AS " + s.engine.Dialect().Types[c.Kind] + ")"
}

// numbers runs a query that gives one row.
func (s *survey) numbers(ctx context.Context, sql string) ([]float64, error) {
	result, err := s.engine.Query(ctx, sql)
	if err != nil {
		return nil, err
	}
	numbers := make([]float64, len(result.Columns))
	for i, value := range result.Rows[0] {
		numbers[i] = value.Float()
	}
	return numbers, nil
}
