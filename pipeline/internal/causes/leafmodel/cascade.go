package leafmodel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
)

// Cascade is the Cascading Analysts algorithm (Ruhl, Sundararajan and Yan, 2018). Of all ways
// to split the population by a dimension, each part by another, and so on, it returns at most
// k parts whose absolute attributions have the largest sum, the largest first.
func Cascade(ctx context.Context, d *Data, k int) ([]Cause, error) {
	c := cascade{Data: d, k: k, sets: map[string]bool{}, solved: map[string][]choice{}}
	for _, set := range d.Sets {
		for subset := range subsets(set) {
			key := fmt.Sprint(subset)
			c.sets[key] = c.sets[key] || len(subset) == len(set)
		}
	}
	s, leaves := d.scale(), make([]int32, len(d.Leaves))
	for i, leaf := range d.Leaves {
		leaves[i] = int32(i)
		c.attributions = append(c.attributions, s.attribution(leaf))
		c.tolerance += 1e-12 * math.Abs(c.attributions[i])
	}
	choices := c.solve(ctx, nil, leaves)
	parts := slices.SortedFunc(slices.Values(choices[len(choices)-1].parts), func(a, b weighted) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), a.region.compare(b.region))
	})
	causes := make([]Cause, len(parts))
	for i, p := range parts {
		causes[i] = Cause{Region: p.region, Evidence: math.NaN()}
	}
	return causes, ctx.Err()
}

// subsets yields every subset of a grouping set.
func subsets(set []int) func(func([]int) bool) {
	return func(yield func([]int) bool) {
		for bits := range 1 << len(set) {
			var subset []int
			for i, dimension := range set {
				if bits>>i&1 == 1 {
					subset = append(subset, dimension)
				}
			}
			if !yield(subset) {
				return
			}
		}
	}
}

type cascade struct {
	*Data
	k            int
	attributions []float64       // by leaf
	tolerance    float64         // within which two sums of weights tie
	sets         map[string]bool // true for a set that may be picked, false for one on the way there
	solved       map[string][]choice
}

type weighted struct {
	region Region
	weight float64
}

// choice is some regions that do not overlap.
type choice struct {
	parts  []weighted
	weight float64
	leaves int
}

// beats breaks a tie in favor of fewer regions, and then of fewer leaves.
func (c *cascade) beats(weight float64, parts, leaves int, other choice) bool {
	if math.Abs(weight-other.weight) > c.tolerance {
		return weight > other.weight
	}
	return cmp.Or(cmp.Compare(parts, len(other.parts)), cmp.Compare(leaves, other.leaves)) < 0
}

// solve returns the best choice within a region of at most 0, 1, 2... regions. The list ends
// where more regions are not allowed or not to be had.
func (c *cascade) solve(ctx context.Context, region Region, leaves []int32) []choice {
	key := fmt.Sprint(region)
	if best, ok := c.solved[key]; ok {
		return best
	}
	best := []choice{{}}
	if c.sets[fmt.Sprint(region.set())] && c.supports(region) {
		best = c.alone(region, leaves)
	}
	for dimension := range c.Codes {
		if ctx.Err() == nil && !slices.Contains(region.set(), dimension) {
			best = c.better(best, c.splitBy(ctx, region, leaves, dimension))
		}
	}
	c.solved[key] = best
	return best
}

func (c *cascade) alone(region Region, leaves []int32) []choice {
	sum := 0.0
	for _, leaf := range leaves {
		sum += c.attributions[leaf]
	}
	if math.Abs(sum) <= c.tolerance {
		return []choice{{}}
	}
	return []choice{{}, {[]weighted{{region, math.Abs(sum)}}, math.Abs(sum), len(leaves)}}
}

func (c *cascade) splitBy(ctx context.Context, region Region, leaves []int32, dimension int) []choice {
	at, _ := slices.BinarySearch(region.set(), dimension)
	child := func(code int32) Region { return slices.Insert(slices.Clone(region), at, Binding{dimension, code}) }
	best, set := []choice{{}}, child(0).set()
	if _, ok := c.sets[fmt.Sprint(set)]; !ok {
		return best
	}
	codes := c.Codes[dimension]
	leaves = slices.Clone(leaves)
	slices.SortFunc(leaves, func(a, b int32) int { return cmp.Or(cmp.Compare(codes[a], codes[b]), cmp.Compare(a, b)) })
	for start, end := 0, 0; start < len(leaves); start = end {
		for end < len(leaves) && codes[leaves[end]] == codes[leaves[start]] {
			end++
		}
		best = c.join(best, c.solve(ctx, child(codes[leaves[start]]), leaves[start:end]))
	}
	return best
}

// better takes, for each number of regions, the better of two choices.
func (c *cascade) better(a, b []choice) []choice {
	best := make([]choice, max(len(a), len(b)))
	for n := range best {
		best[n] = a[min(n, len(a)-1)]
		if other := b[min(n, len(b)-1)]; c.beats(other.weight, len(other.parts), other.leaves, best[n]) {
			best[n] = other
		}
	}
	return best
}

// join shares each number of regions between two disjoint parts: one step of a knapsack.
func (c *cascade) join(a, b []choice) []choice {
	best := make([]choice, min(c.k+1, len(a)+len(b)-1))
	for n := range best {
		for i := min(n, len(a)-1); i >= 0 && n-i < len(b); i-- {
			x, y := a[i], b[n-i]
			if c.beats(x.weight+y.weight, len(x.parts)+len(y.parts), x.leaves+y.leaves, best[n]) {
				best[n] = choice{append(slices.Clip(x.parts), y.parts...), x.weight + y.weight, x.leaves + y.leaves}
			}
		}
	}
	return best
}
