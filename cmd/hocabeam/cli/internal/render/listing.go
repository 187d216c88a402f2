package render

import (
	"bufio"
	"cmp"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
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
}

// Text writes the headline, a table of the regions, and the notes. Columns without any value
// are left out.
func (l Listing) Text(w *bufio.Writer) {
	if l.Headline != "" {
		_, _ = w.WriteString(Line(l.Headline) + "\n")
	}
	l.writeIncidents(w)
	if len(l.Regions) > 0 && (l.Headline != "" || len(l.About.Incidents) > 0) {
		_ = w.WriteByte('\n')
	}
	columns, names := l.Columns, l.Schema.MeasureNames()
	if columns == nil {
		for _, name := range names {
			columns = append(columns, Column{Signal: name})
		}
	}
	rows, toRight := [][]string{{"region"}}, []bool{false}
	label := results.Labeller(l.Schema, "(all)")
	for _, cell := range l.Regions {
		rows = append(rows, append(make([]string, 0, 1+len(columns)), label(cell.Region)))
	}
	for _, column := range columns {
		m := slices.Index(names, column.Signal)
		if m < 0 || !slices.ContainsFunc(l.Regions, func(c cube.Cell) bool { return !c.Measures[m].IsNull() }) {
			continue
		}
		numeric := l.Schema.Measures[m].Kind.Numeric()
		rows[0], toRight = append(rows[0], cmp.Or(column.Heading, column.Signal)), append(toRight, numeric)
		for i, cell := range l.Regions {
			text := ""
			if value := cell.Measures[m]; numeric {
				text = column.Style.Format(value.Float())
			} else if !value.IsNull() {
				text = value.String()
			}
			rows[i+1] = append(rows[i+1], text)
		}
	}
	if len(l.About.OtherNames) > 0 {
		rows[0], toRight = append(rows[0], "same rows as"), append(toRight, false)
		for i, cell := range l.Regions {
			rows[i+1] = append(rows[i+1], results.AlsoCalled(l.Schema, l.About.OtherNames, cell.Region, 2))
		}
	}
	if len(l.Regions) > 0 {
		writeAligned(w, rows, toRight)
	}
	for i, note := range l.About.Notes {
		if i == 0 && len(l.Regions) > 0 {
			_ = w.WriteByte('\n')
		}
		_, _ = w.WriteString(Line(note) + "\n")
	}
}

// writeIncidents gives each incident a line.
func (l Listing) writeIncidents(w *bufio.Writer) {
	const most = 20
	for _, incident := range l.About.Incidents[:min(len(l.About.Incidents), most)] {
		_, _ = w.WriteString("- " + Line(incident.Summary) + "\n")
	}
	if more := len(l.About.Incidents) - most; more > 0 {
		_, _ = w.WriteString("- and " + Number(float64(more)) + " more, which --format json lists\n")
	}
}
