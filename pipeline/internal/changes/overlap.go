package changes

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

const nearlyAll = 0.9

// liesIn reports whether a change's rows are within another's region, by name or in fact.
func (s *selection) liesIn(c, other *candidate) bool {
	return c.region.Within(other.region) || s.knowsOverlap(c, other) && s.overlap(c, other.series) >= nearlyAll
}

func (s *selection) knowsOverlap(a, b *candidate) bool {
	both, possible := intersection(a.region, b.region)
	return possible && s.listed(both) != nil
}

// overlap is the share of a change's rows that lie in a region, at most. The rows of both lie in every region that
// fixes some of their values. If such a one was searched but is not on the shortlist, it is small and did not change.
func (s *selection) overlap(c *candidate, other *series) float64 {
	both, possible := intersection(c.region, other.region)
	if !possible {
		return 0
	}
	own := c.SizeAt(c.Change)
	least := min(own, other.SizeAt(c.Change))
	for _, region := range spanning(both, c.region, other.region) {
		if known := s.listed(region); known != nil {
			least = min(least, known.SizeAt(c.Change))
		} else if s.isSearched(region) {
			return 0
		}
	}
	if own == 0 {
		return 1
	}
	return least / own
}

// intersection is not possible if the regions differ in a dimension.
func intersection(a, b cube.Region) (both cube.Region, possible bool) {
	both = a
	for _, binding := range b {
		value, fixed := a.Get(binding.Dimension)
		if fixed && value != binding.Value {
			return nil, false
		}
		if !fixed {
			both = append(slices.Clip(both), binding)
		}
	}
	return both, true
}

// spanning returns the intersection of two regions, and its ancestors that fix one value of each. If one region
// lies within the other there are none.
func spanning(both, a, b cube.Region) (regions []cube.Region) {
	if a.Within(b) || b.Within(a) {
		return nil
	}
	for _, ofA := range a {
		for _, ofB := range b {
			if !slices.Contains(b, ofA) && !slices.Contains(a, ofB) {
				regions = append(regions, cube.Region{ofA, ofB})
			}
		}
	}
	return append(regions, both)
}

// elsewhere is how strongly the other rows of a wider region changed, with the part's own change as 1. It is NaN
// if there are next to none. The two are compared in the same periods, so that what they share cancels.
func elsewhere(part *candidate, wider *series) float64 {
	size, all := part.SizeAt(part.Change), wider.SizeAt(part.Change)
	if !(all-size > 0.02*all) {
		return math.NaN()
	}
	from, to := max(0, part.First-part.Limits.Near()), min(len(part.Values), part.Last+part.Limits.Near())
	for _, other := range part.Changes {
		if other.Last < part.First {
			from = max(from, other.Last)
		} else if other.First > part.Last {
			to = min(to, other.First)
		}
	}
	before, othersBefore := split(part.series, wider, from, part.First)
	after, othersAfter := split(part.series, wider, part.Last, to)
	// apart is how far the part moved beyond the others. Sums move in proportion to their larger level.
	var apart float64
	switch {
	case part.Sizes != nil:
		apart = after - before - (othersAfter - othersBefore)
	case math.Abs(part.After) > math.Abs(part.Before):
		apart = after*othersBefore/othersAfter - before
	default:
		apart = after - before*othersAfter/othersBefore
	}
	return 1 - apart/part.Size()
}

// split returns the mean level in some periods of a part, and of the other rows of a wider region.
func split(part, wider *series, from, to int) (own, others float64) {
	var ownSize, othersSize float64
	for t := from; t < to; t++ {
		value, all := part.Values[t], wider.Values[t]
		if math.IsNaN(value + all) {
			continue
		}
		if part.Sizes == nil {
			own, others = own+value, others+all-value
			ownSize, othersSize = ownSize+1, othersSize+1
			continue
		}
		own, others = own+value*part.Sizes[t], others+all*wider.Sizes[t]-value*part.Sizes[t]
		ownSize, othersSize = ownSize+part.Sizes[t], othersSize+wider.Sizes[t]-part.Sizes[t]
	}
	return own / ownSize, others / othersSize
}
