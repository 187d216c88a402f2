package slicing

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// Join says how two views with the same attributes become one.
type Join struct {
	Keys int
	// KeepLeft and KeepRight keep the rows that only that side has.
	KeepLeft, KeepRight bool
	// Order gives the position of each measure of the result among the left's and then the right's.
	Order []int
}

// Merge joins two tables whose rows ascend by their keys. NULL keys match.
func (j Join) Merge(left, right *cube.Table) *cube.Table {
	leftMeasures := len(left.Columns) - j.Keys
	joined := &cube.Table{Columns: slices.Clone(left.Columns[:j.Keys])}
	if len(left.Rows) == 0 {
		copy(joined.Columns, right.Columns)
	}
	for _, m := range j.Order {
		if m < leftMeasures {
			joined.Columns = append(joined.Columns, left.Columns[j.Keys+m])
		} else {
			joined.Columns = append(joined.Columns, right.Columns[j.Keys+m-leftMeasures])
		}
	}
	values := make([]cube.Value, 0, len(joined.Columns)*max(len(left.Rows), len(right.Rows)))
	add := func(keys, l, r []cube.Value) {
		start := len(values)
		values = append(values, keys[:j.Keys]...)
		for _, m := range j.Order {
			var value cube.Value
			if m < leftMeasures && l != nil {
				value = l[j.Keys+m]
			} else if m >= leftMeasures && r != nil {
				value = r[j.Keys+m-leftMeasures]
			}
			values = append(values, value)
		}
		joined.Rows = append(joined.Rows, slices.Clip(values[start:]))
	}
	for l, r := left.Rows, right.Rows; len(l) > 0 || len(r) > 0; {
		order := len(r) - len(l) // the sign is right once a side has run out
		if len(l) > 0 && len(r) > 0 {
			order = slices.CompareFunc(l[0][:j.Keys], r[0][:j.Keys], cube.Value.Compare)
		}
		switch {
		case order == 0:
			add(l[0], l[0], r[0])
			l, r = l[1:], r[1:]
		case order < 0:
			if j.KeepLeft {
				add(l[0], l[0], nil)
			}
			l = l[1:]
		default:
			if j.KeepRight {
				add(r[0], nil, r[0])
			}
			r = r[1:]
		}
	}
	return joined
}

// Joined is the right side of a feed whose regions come from the left.
type Joined struct {
	Join
	Feed Feed
}

// PopulationTable returns the population's features as the model sees them.
func (f *Feed) PopulationTable() *cube.Table {
	if f.Joined == nil {
		return f.Population
	}
	return f.Joined.Merge(f.Population, f.Joined.Feed.Population)
}
