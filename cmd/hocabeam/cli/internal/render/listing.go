package render

import (
	"bufio"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

// Listing is the regions of a result, in their ranking.
type Listing struct {
	Schema   cube.Schema
	About    cubeio.About
	Regions  []cube.Cell
	Headline string
	// Columns are the signals that the text shows; nil shows all.
	Columns []Column
}

// Column is a signal in a table for people.
type Column struct {
	Signal string
	// Heading is the signal's name by default.
	Heading string
	Style   Style
	// Spare, above 0, lets a column give way where the screen is too narrow. The highest go first, and equals together.
	Spare int
}

func (c Column) heading() string { return cmp.Or(c.Heading, c.Signal) }

// Text writes the headline, a table of the regions, and the notes, for a screen of that many
// columns, or of any width if that is 0. Columns without any value are left out.
func (l Listing) Text(w *bufio.Writer, screen int) {
	if l.Headline != "" {
		headline, findings := results.SplitSummary(l.Headline)
		_, _ = w.WriteString(Wrap("", Line(headline), "", screen) + "\n")
		for _, finding := range findings {
			_, _ = w.WriteString(Wrap("- ", Line(finding), "  ", screen) + "\n")
		}
	}
	l.writeIncidents(w, screen)
	notes := l.About.Notes
	if len(l.Regions) > 0 {
		if l.Headline != "" || len(l.About.Incidents) > 0 {
			_ = w.WriteByte('\n')
		}
		if hidden := l.writeRegions(w, screen); hidden != nil {
			notes = append(slices.Clip(notes), "No room for "+strings.Join(hidden, ", ")+"; --format csv has all columns.")
		}
		if len(notes) > 0 {
			_ = w.WriteByte('\n')
		}
	}
	for _, note := range notes {
		_, _ = w.WriteString(Wrap("", Line(note), "", screen) + "\n")
	}
}

// writeRegions writes the table, and returns the headings of the spare columns for which it had no room.
func (l Listing) writeRegions(w *bufio.Writer, screen int) (hidden []string) {
	columns := l.filledColumns()
	table, label := grid{newTextColumn("region", false)}, results.Labeller(l.Schema, "(all)")
	for _, cell := range l.Regions {
		table[0].add(label(cell.Region))
	}
	for _, column := range columns {
		table = append(table, l.textOf(column))
	}
	table, hidden = withoutSpare(table, columns, screen)
	if len(l.About.OtherNames) == 0 {
		table.write(w, screen, nil)
		return hidden
	}
	others, remarks := newTextColumn("same rows as", false), make([]string, len(l.Regions))
	for i, cell := range l.Regions {
		names := results.AlsoCalled(l.Schema, l.About.OtherNames, cell.Region, 2)
		if others.add(names); names != "" {
			remarks[i] = "same rows as " + names
		}
	}
	if beside := append(slices.Clip(table), others); screen == 0 || beside.width(math.MaxInt) <= screen {
		table, remarks = beside, nil
	}
	table.write(w, screen, remarks)
	return hidden
}

// withoutSpare takes spare columns out of a table, whose first is the region, until it fits.
func withoutSpare(table grid, columns []Column, screen int) (kept grid, hidden []string) {
	sparest := 0
	for _, column := range columns {
		sparest = max(sparest, column.Spare)
	}
	for kept = table; sparest > 0 && !kept.fits(screen); sparest-- {
		kept, hidden = grid{table[0]}, nil
		for c, column := range columns {
			if column.Spare < sparest {
				kept = append(kept, table[c+1])
			} else {
				hidden = append(hidden, column.heading())
			}
		}
	}
	return kept, hidden
}

// filledColumns are those to show that have a value.
func (l Listing) filledColumns() []Column {
	columns, names := slices.Clone(l.Columns), l.Schema.MeasureNames()
	if columns == nil {
		for _, name := range names {
			columns = append(columns, Column{Signal: name})
		}
	}
	return slices.DeleteFunc(columns, func(column Column) bool {
		m := slices.Index(names, column.Signal)
		return m < 0 || !slices.ContainsFunc(l.Regions, func(c cube.Cell) bool { return !c.Measures[m].IsNull() })
	})
}

func (l Listing) textOf(column Column) textColumn {
	m := slices.Index(l.Schema.MeasureNames(), column.Signal)
	text := newTextColumn(column.heading(), l.Schema.Measures[m].Kind.Numeric())
	for _, cell := range l.Regions {
		switch value := cell.Measures[m]; {
		case text.numeric:
			text.add(column.Style.Format(value.Float()))
		case value.IsNull():
			text.add("")
		default:
			text.add(figure.Short(value.String()))
		}
	}
	return text
}

// writeIncidents gives each incident a line.
func (l Listing) writeIncidents(w *bufio.Writer, screen int) {
	const most = 20
	for _, incident := range l.About.Incidents[:min(len(l.About.Incidents), most)] {
		_, _ = w.WriteString(Wrap("- ", Line(incident.Summary), "  ", screen) + "\n")
	}
	if more := len(l.About.Incidents) - most; more > 0 {
		_, _ = w.WriteString("- and " + Number(float64(more)) + " more, which --format json lists\n")
	}
}
