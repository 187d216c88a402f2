package mix

import (
	"cmp"
	"slices"
)

// tellingRows is how many rows a stratum needs, on average, before its values' staying within bounds means anything.
const tellingRows = 10

// Restates reports whether the column only says the metric again: as a number that rises or falls
// with it, or as a label for bands of it. The strata's values then do not overlap.
func (c Column) Restates() bool {
	strata := slices.DeleteFunc(slices.Clone(c.Strata), func(s Stratum) bool { return s.Rows == 0 || s.Value.IsNull() })
	if len(strata) < 2 || c.whole().Rows < tellingRows*float64(len(strata)) {
		return false
	}
	slices.SortFunc(strata, func(a, b Stratum) int {
		return cmp.Or(cmp.Compare(a.Least, b.Least), cmp.Compare(a.Most, b.Most))
	})
	// A price list or a grade gives each value a level of its own too, and does cause the metric.
	// Bands differ in that they touch: together they cover nearly all of its range.
	var gaps float64
	for i, s := range strata[1:] {
		if s.Least < strata[i].Most {
			return false
		}
		gaps += s.Least - strata[i].Most
	}
	least, most := strata[0].Least, strata[len(strata)-1].Most
	isFlag := least == 0 && most == 1
	// An event that happens in just one stratum does not overlap either. Unless it is all but certain there,
	// that stratum is its cause.
	const certain = 0.8
	top := strata[len(strata)-1]
	return (top.Least > least || top.level()-least >= certain*(most-least)) && most > least && (c.Numeric || isFlag || gaps <= (most-least)/10)
}

// Gates reports whether the column is a step on the way to the metric, as a click is to spending: it
// has two values, and with one of them the metric is always 0.
func (c Column) Gates() bool {
	if len(c.Strata) != 2 {
		return false
	}
	for i, closed := range c.Strata {
		open := c.Strata[1-i]
		// Had the closed rows been like the open ones, this many of them would have had a value.
		expected := closed.Rows * open.level() / open.Most
		if closed.Least == 0 && closed.Most == 0 && expected >= tellingRows {
			return true
		}
	}
	return false
}
