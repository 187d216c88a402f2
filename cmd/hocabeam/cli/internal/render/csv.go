package render

import (
	"bufio"
	"encoding/csv"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// mostCSVDimensions is the number of dimensions up to which each gets a column. Baskets have
// thousands.
const mostCSVDimensions = 200

// dimensionColumns returns the dimensions that get a column of their own.
func (l Listing) dimensionColumns() []cube.Column {
	dimensions := slices.DeleteFunc(slices.Clone(l.Schema.Dimensions), func(c cube.Column) bool { return slices.Contains(l.About.Details, c.Name) })
	if len(dimensions) > mostCSVDimensions {
		return nil
	}
	return dimensions
}

// CSV writes a row for each region: the region as text, which tells NULL from "NULL" and an open
// dimension from an empty value; a column for each dimension; and the signals.
func (l Listing) CSV(w *bufio.Writer, guard Guard) {
	dimensions := cube.Schema{Dimensions: l.dimensionColumns()}.DimensionNames()
	// A heading that is taken gives way: the region's to all, and a dimension's to a signal's.
	headings := slices.Concat([]string{"region"}, dimensions, l.Schema.MeasureNames())
	for i := len(dimensions); i >= 0; i-- {
		for slices.Contains(headings[i+1:], headings[i]) {
			headings[i] = "_" + headings[i]
		}
	}
	out := csv.NewWriter(w)
	_ = out.Write(guard.texts(headings))
	row := make([]string, 0, len(headings))
	for _, cell := range l.Regions {
		row = append(row[:0], guard.text(cell.Region.String()))
		for _, name := range dimensions {
			text := ""
			if value, fixed := cell.Region.Get(name); fixed {
				text = guard.value(value)
			}
			row = append(row, text)
		}
		_ = out.Write(guard.appendCells(row, cell.Measures))
	}
	out.Flush()
}

// CSV writes the table, with NULL as an empty cell.
func (t Table) CSV(w *bufio.Writer, guard Guard) {
	out := csv.NewWriter(w)
	_ = out.Write(guard.texts(t.names()))
	for _, row := range t.Rows {
		_ = out.Write(guard.appendCells(nil, row))
	}
	out.Flush()
}

func (g Guard) appendCells(row []string, values []cube.Value) []string {
	for _, value := range values {
		text := ""
		if !value.IsNull() {
			text = g.value(value)
		}
		row = append(row, text)
	}
	return row
}
