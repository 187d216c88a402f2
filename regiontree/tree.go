package regiontree

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Tree is a resolved [Space]. Its grouping sets are lists of positions in [Tree.Dimensions].
type Tree struct {
	dimensions  []cube.Column
	maxDegree   int
	sets        [][]int
	hierarchies [][]int
	// redundant sets hold a dimension beside what determines it.
	redundant [][]int
}

// Dimensions returns the dimensions of the space, in the order in which it names them.
func (t *Tree) Dimensions() []cube.Column { return t.dimensions }

// MaxDegree returns a degree that no region of the space exceeds.
func (t *Tree) MaxDegree() int { return t.maxDegree }

// Full reports whether the space holds every combination up to its maximum degree.
func (t *Tree) Full() bool { return t.sets == nil && t.hierarchies == nil && t.redundant == nil }

// Contains reports whether the grouping set is in the space.
func (t *Tree) Contains(set []int) bool {
	same := func(listed []int) bool { return len(listed) == len(set) && subset(set, listed) }
	return len(set) <= t.maxDegree && len(t.complete(set)) == len(set) &&
		!slices.ContainsFunc(t.redundant, func(r []int) bool { return subset(r, set) }) &&
		(t.sets == nil || slices.ContainsFunc(t.sets, same))
}

// Reaches reports whether the grouping set is in the space or on the way to one that is. A crawl
// visits such sets, since what it prunes there it need not look at further down.
func (t *Tree) Reaches(set []int) bool {
	if t.sets == nil {
		return t.Contains(t.complete(set))
	}
	return slices.ContainsFunc(t.sets, func(listed []int) bool { return subset(set, listed) && t.Contains(listed) })
}

// complete adds to a set what its hierarchies demand.
func (t *Tree) complete(set []int) []int {
	set = slices.Clip(set)
	for i := 0; i < len(set); i++ {
		for _, hierarchy := range t.hierarchies {
			if level := slices.Index(hierarchy, set[i]); level > 0 && !slices.Contains(set, hierarchy[level-1]) {
				set = append(set, hierarchy[level-1])
			}
		}
	}
	return set
}

func subset(small, large []int) bool {
	return !slices.ContainsFunc(small, func(d int) bool { return !slices.Contains(large, d) })
}

// MostSetsPerLevel is the number of grouping sets beyond which [Tree.Next] fails.
const MostSetsPerLevel = 100_000

// Next returns the candidates of the next level: the reachable grouping sets all of whose
// parents are among the survivors. Each set, given and returned, is in ascending order.
func (t *Tree) Next(survivors [][]int) ([][]int, error) {
	alive := make(map[string]bool, len(survivors))
	for _, set := range survivors {
		alive[fmt.Sprint(set)] = true
	}
	var next [][]int
	for _, parent := range survivors {
		first := 0
		if len(parent) > 0 {
			first = parent[len(parent)-1] + 1
		}
		for d := first; d < len(t.dimensions); d++ {
			set := append(slices.Clone(parent), d)
			orphan := func(dropped int) bool {
				return !alive[fmt.Sprint(slices.DeleteFunc(slices.Clone(set), func(d int) bool { return d == dropped }))]
			}
			if t.Reaches(set) && !slices.ContainsFunc(parent, orphan) {
				next = append(next, set)
			}
		}
		if len(next) > MostSetsPerLevel {
			return nil, fault.Inputf("degree %d has more than %d combinations of dimensions; use fewer dimensions or a lower maximum degree",
				len(parent)+1, MostSetsPerLevel)
		}
	}
	return next, nil
}

// Order returns the positions of dimensions in the order in which a region's children add them,
// given how many values each has. Those with the most come first: a parent then selects few
// rows, and its children differ only in dimensions with few values.
func Order(cardinalities []int) []int {
	order := make([]int, len(cardinalities))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(cardinalities[b], cardinalities[a]) })
	return order
}
