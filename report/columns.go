package report

import (
	"cmp"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

// column is a column of the table of regions.
type column struct {
	name    string
	numeric bool
	value   func(cube.Cell) cube.Value
}

const otherNames = "same rows as"

// columns returns those that have a value, with the ones that a reader wants most first, since a
// narrow screen shows only the first few.
func (r *result) columns() []column {
	var columns []column
	for i, m := range r.Measures {
		if slices.ContainsFunc(r.regions, func(c cube.Cell) bool { return !c.Measures[i].IsNull() }) {
			columns = append(columns, column{m.Name, m.Kind.Numeric(), func(c cube.Cell) cube.Value { return c.Measures[i] }})
		}
	}
	if len(r.OtherNames) > 0 {
		columns = append(columns, column{otherNames, false, func(c cube.Cell) cube.Value {
			return cube.Text(results.AlsoCalled(r.Schema, r.OtherNames, c.Region, 5))
		}})
	}
	first := []string{"metric_control", "metric_test", "share_of_change", "actual", "expected", results.Status}
	if !r.has("actual", "expected") { // an outlier's score says less than its effect
		first = append(first, r.RankBy)
	}
	first = append(first, "difference", "relative_difference", "attribution", "effect", "relative_effect", "lower", "upper", "q_value", r.RankBy, "reason", otherNames)
	last := []string{"metric_test_over_metric_control", "metric_test_over_complement", "metric_control_over_complement"}
	place := func(c column) int {
		if i := slices.Index(first, c.name); i >= 0 {
			return i
		}
		return len(first) + 1 + slices.Index(last, c.name)
	}
	slices.SortStableFunc(columns, func(a, b column) int { return cmp.Compare(place(a), place(b)) })
	return columns
}
