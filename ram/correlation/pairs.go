package correlation

import (
	"cmp"
	"slices"
)

type point struct{ x, y float64 }

// pairCounter keeps the space that counting needs from one region to the next.
type pairCounter struct {
	// levels are the distinct y of the control points, ascending.
	levels []float64
	// tree is a Fenwick tree over the levels, counting the control points passed so far.
	tree []int64
}

// concordance returns the number of concordant pairs less the discordant ones. It reorders the points.
func (c *pairCounter) concordance(test, control []point) int64 {
	byX := func(a, b point) int { return cmp.Compare(a.x, b.x) }
	slices.SortFunc(test, byX)
	slices.SortFunc(control, byX)
	c.levels = c.levels[:0]
	for _, p := range control {
		c.levels = append(c.levels, p.y)
	}
	slices.Sort(c.levels)
	c.levels = slices.Compact(c.levels)
	fromLeft := c.sweep(test, control, -1)
	slices.Reverse(test)
	slices.Reverse(control)
	return fromLeft - c.sweep(test, control, +1)
}

// sweep adds up sgn(y_test - y_control) over the pairs in which x_control compares to x_test as given.
func (c *pairCounter) sweep(test, control []point, comparison int) (sum int64) {
	c.tree = slices.Grow(c.tree[:0], len(c.levels)+1)[:len(c.levels)+1]
	clear(c.tree)
	passed := 0
	for _, p := range test {
		for ; passed < len(control) && cmp.Compare(control[passed].x, p.x) == comparison; passed++ {
			level, _ := slices.BinarySearch(c.levels, control[passed].y)
			for i := level + 1; i < len(c.tree); i += i & -i {
				c.tree[i]++
			}
		}
		level, tied := slices.BinarySearch(c.levels, p.y)
		sum += c.below(level)
		if tied {
			level++
		}
		sum -= int64(passed) - c.below(level)
	}
	return sum
}

func (c *pairCounter) below(level int) (count int64) {
	for i := level; i > 0; i -= i & -i {
		count += c.tree[i]
	}
	return count
}
