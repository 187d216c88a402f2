package outliers

import (
	"cmp"
	"math"
	"slices"
)

// Evidence finds where a movement is clearest, which need not be all of it: a storm is clearest
// in the evening's flights. These rules move an incident up or down to the movement's true extent.

// strength says how far a region moved for its size: from 0 to 1 where it has a base, with 1 for
// vanishing or for rising from nothing.
func (r *region) strength() float64 {
	if math.IsNaN(r.base) {
		return math.Abs(r.moved) / r.size
	}
	return math.Abs(r.moved) / max(r.base, r.base+r.moved, math.Abs(r.moved))
}

// restMovedToo reports whether a region, without some parts that do not overlap, moved their way
// beyond its noise, and at least half as strongly as the first of them.
func restMovedToo(whole *region, parts ...*region) bool {
	const standardErrors = 2.5
	rest := *whole
	for _, part := range parts {
		rest.moved, rest.base, rest.size = rest.moved-part.moved, rest.base-part.base, rest.size-part.size
	}
	first := *parts[0]
	if math.IsNaN(rest.base) {
		first.base = math.NaN()
	}
	return rest.size > 0 && sameWay(&rest, &first) && rest.strength() >= first.strength()/2 &&
		math.Abs(rest.moved) >= standardErrors*whole.noise*math.Sqrt(rest.size/whole.size)
}

// widen returns the largest alert round a candidate whose other rows moved with it, or are too few to deserve a longer name.
func widen(c *candidate, open []*candidate) *candidate {
	const nearlyAll = 0.9
	for {
		widest := c
		for _, parent := range open {
			if !parent.done && len(parent.Region) < len(c.Region) && parent.size > widest.size &&
				c.Region.Within(parent.Region) && (restMovedToo(parent.region, c.region) || c.size >= nearlyAll*parent.size && sameWay(c.region, parent.region)) {
				widest = parent
			}
		}
		if widest == c {
			return c
		}
		c = widest
	}
}

// narrow returns the first of a few children that hold nearly all of a candidate's movement in a
// minority of its size, if there are such. Each of them is then an incident of its own.
func narrow(c *candidate, open []*candidate) *candidate {
	const mostParts, nearlyAll, minority = 3, 0.8, 0.5
	var children []*candidate
	for _, child := range open {
		if !child.done && child.alone && len(child.Region) == len(c.Region)+1 && child.Region.Within(c.Region) && sameWay(child.region, c.region) {
			children = append(children, child)
		}
	}
	slices.SortStableFunc(children, func(a, b *candidate) int { return cmp.Compare(math.Abs(b.moved), math.Abs(a.moved)) })
	for i, first := range children {
		var parts []*region
		var moved, size float64
		for _, child := range children[i:] {
			if child != first && !Disjoint(child.Region, first.Region) || size+child.size > minority*c.size {
				continue
			}
			parts, moved, size = append(parts, child.region), moved+child.moved, size+child.size
			if len(parts) > mostParts || parts[0] != first.region {
				break
			}
			if len(parts) > 1 && moved/c.moved >= nearlyAll && !restMovedToo(c.region, parts...) {
				return first
			}
		}
	}
	return c
}
