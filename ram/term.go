package ram

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// Total adds up the term's measure over its rows, in a table that has the given features.
func (t Term) Total(features cube.Features, table *cube.Table) float64 {
	column := len(features.Attributes) + slices.Index(features.Measures, t.Measure)
	total := 0.0
	for _, row := range table.Rows {
		differs := func(b cube.Binding) bool { return row[slices.Index(features.Attributes, b.Dimension)] != b.Value }
		if value := row[column].Float(); !math.IsNaN(value) && !slices.ContainsFunc(t.Rows, differs) {
			total += value
		}
	}
	return total
}
