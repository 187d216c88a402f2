package drivers

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/hocabeam/hocabeam/cube"
)

// bin is the rows of a node that have one value of a category, or one step of a number.
type bin struct {
	value cube.Value
	moments
	// least and most bound the rows' own values.
	least, most float64
}

// split cuts a node in two.
type split struct {
	tests [2]test
	parts [2]moments
	// worth is the gain, less what choosing among so many splits gains by chance alone.
	worth float64
}

// splitter looks for a node's best split among those that chance does not explain.
type splitter struct {
	node       moments
	fewestRows float64
	// needed is the surprise that a column's only split would need.
	needed float64
	best   *split
}

// try keeps a split if it is the best so far. Choice is the log of the number of splits like it, by
// which Bonferroni's correction raises the surprise that is needed.
func (s *splitter) try(first moments, choice float64, tests func() [2]test) {
	second := s.node.without(first)
	if min(first.rows, second.rows) < s.fewestRows || !(first.b > 0 && second.b > 1e-9*s.node.b) {
		return
	}
	chi := chiSquare(first, second)
	worth := gain(first, second) * (1 - 2*choice/chi)
	const tie = 1 + 1e-9 // twins differ only by rounding, and the first wins
	if surprise(chi) >= s.needed+choice && worth > 0 && (s.best == nil || worth > tie*s.best.worth) {
		s.best = &split{tests(), [2]moments{first, second}, worth}
	}
}

// tryRanges cuts a number at each step, with its blanks on either side. The bins are in order, blanks first.
func (s *splitter) tryRanges(c *column, bins []bin) {
	var blanks, below moments
	if len(bins) > 0 && bins[0].value.IsNull() {
		blanks, bins = bins[0].moments, bins[1:]
	}
	hasBlanks := blanks.rows > 0
	cuts := float64(len(bins) - 1)
	if hasBlanks {
		cuts = 2*cuts + 1
	}
	for i, b := range bins {
		cut := int(b.value.Int())
		if i == 0 {
			cut = 0
		}
		tests := func(blanksBelow bool) func() [2]test {
			return func() [2]test {
				return [2]test{
					{column: c, to: cut, blanks: blanksBelow},
					{column: c, from: cut, to: c.steps.Count(), blanks: hasBlanks && !blanksBelow},
				}
			}
		}
		s.try(below, math.Log(cuts), tests(false))
		if hasBlanks {
			s.try(below.with(blanks), math.Log(cuts), tests(true))
		}
		below = below.with(b.moments)
	}
}

// trySets sets apart each value of a category, and its highest or lowest few. The best set is always such
// a run (Fisher, 1958), but rare values are ranked as if nearer to the mean, since they say little.
func (s *splitter) trySets(c *column, bins []bin) {
	const doubtedRows = 10
	lean := func(b bin) float64 {
		return (b.a - s.node.value()*b.b) / (b.b + doubtedRows*s.node.b/s.node.rows)
	}
	bins = slices.Clone(bins)
	slices.SortStableFunc(bins, func(x, y bin) int { return cmp.Compare(lean(x), lean(y)) })
	values := float64(len(bins))
	try := func(from, to int, set moments) {
		size := float64(min(to-from, len(bins)-(to-from)))
		// Half of the error budget goes to single values, a sixth to pairs, and so on.
		choice := min(combin.LogGeneralizedBinomial(values, size)+math.Log(size*(size+1)), (values-1)*math.Ln2)
		s.try(set, choice, func() [2]test {
			return testsOfSets(c, bins[from:to], slices.Concat(bins[:from], bins[to:]))
		})
	}
	var lowest moments
	for i, b := range bins {
		try(i, i+1, b.moments)
		if lowest = lowest.with(b.moments); i+1 < len(bins) {
			try(0, i+1, lowest)
		}
	}
}

// testsOfSets names each set by its values, or a long one by those that it lacks.
func testsOfSets(c *column, first, second []bin) (tests [2]test) {
	sets := [2][]bin{first, second}
	for i, set := range sets {
		tests[i] = test{column: c, except: len(set) > max(mostNamed, len(sets[1-i]))}
		if tests[i].except {
			set = sets[1-i]
		}
		set = slices.Clone(set)
		slices.SortStableFunc(set, func(x, y bin) int { return cmp.Compare(y.rows, x.rows) })
		for _, b := range set {
			tests[i].values = append(tests[i].values, b.value)
		}
	}
	return tests
}
