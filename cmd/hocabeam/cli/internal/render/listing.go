package render

import (
	"bufio"
	"cmp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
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
		_, _ = w.WriteString(Line(l.Headline) + "\n\n")
	}
	columns, names := l.Columns, l.Schema.MeasureNames()
	if columns == nil {
		for _, name := range names {
			columns = append(columns, Column{Signal: name})
		}
	}
	rows, toRight := [][]string{{"region"}}, []bool{false}
	label := l.labeller()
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

// labeller returns the function that names a region, with its dimensions in the schema's order.
func (l Listing) labeller() func(cube.Region) string {
	positions := l.positions()
	return func(region cube.Region) string {
		if len(region) == 0 {
			return "(all)"
		}
		parts := make([]string, len(region))
		for i, b := range slices.SortedFunc(slices.Values(region), func(a, b cube.Binding) int { return positions[a.Dimension] - positions[b.Dimension] }) {
			parts[i] = cube.Region{b}.String()
		}
		return strings.Join(parts, ", ")
	}
}

func (l Listing) positions() map[string]int {
	positions := make(map[string]int, len(l.Schema.Dimensions))
	for i, d := range l.Schema.Dimensions {
		positions[d.Name] = i
	}
	return positions
}
