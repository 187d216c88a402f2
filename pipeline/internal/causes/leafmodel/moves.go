package leafmodel

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Offset reports whether two changes all but cancel.
func Offset(a, b float64) bool { return a*b < 0 && math.Abs(a+b) <= max(math.Abs(a), math.Abs(b))/4 }

// Traded reports whether one of two sums, each by side, gained what the other lost. If one is gone and
// the other is new, the volume may also have halved or doubled on the way.
func Traded(a, b [2]float64) bool {
	gain, loss := a[Test]-a[Control], b[Test]-b[Control]
	replaced := a[Control] == 0 && b[Test] == 0 || a[Test] == 0 && b[Control] == 0
	return Offset(gain, loss) || replaced && -gain/loss >= 0.5 && -gain/loss <= 2
}

// beyondMoves looks again where volume has only moved within a region, as when an airline changes
// gates. Such moves make leaves appear and vanish, which passes for noise and hides real changes. So
// the leaves are merged over the dimensions that the volume moved along, and scanned once more.
func (d *Data) beyondMoves(ctx context.Context, causes []Cause) []Cause {
	along := map[int]bool{}
	for i, c := range slices.Clone(causes) {
		other := d.counterpart(c.Region)
		if other == nil {
			continue
		}
		d.markDiffering(c.Region, other, along)
		known := slices.IndexFunc(causes, func(c Cause) bool { return d.holdSameLeaves(c.Region, other) })
		if known < 0 {
			known, causes = len(causes), append(causes, Cause{Region: other, Evidence: c.Evidence})
		}
		causes[i].Traded, causes[known].Traded = true, true
	}
	if len(along) == 0 {
		return causes
	}
	merged := d.mergedOver(along)
	if len(merged.Sets) == 0 || len(merged.Leaves) < FewLeaves {
		return causes
	}
	again, _ := merged.scan(ctx, false)
	for _, c := range causes {
		isMove := slices.ContainsFunc(c.Region, func(b Binding) bool { return along[b.Dimension] })
		if isMove || !slices.ContainsFunc(again, func(wider Cause) bool { return c.Region.within(wider.Region) }) {
			again = append(again, c)
		}
	}
	return again
}

// counterpart returns the sibling that gained what a region lost, or the reverse, as did all its siblings
// together. It is nil if there is none.
func (d *Data) counterpart(r Region) Region {
	for i := 0; i < len(r) && len(r) > 1; i++ {
		parent, codes := r.without(i), d.Codes[r[i].Dimension]
		siblings := make([][2]float64, slices.Max(codes)+1)
		var others [2]float64
		for leaf, sums := range d.Leaves {
			for side := 0; side < 2 && d.holds(parent, leaf); side++ {
				siblings[codes[leaf]][side] += sums.Numerator[side].Net()
				if codes[leaf] != r[i].Code {
					others[side] += sums.Numerator[side].Net()
				}
			}
		}
		own := siblings[r[i].Code]
		code := slices.IndexFunc(siblings, func(sibling [2]float64) bool { return Traded(own, sibling) })
		if code >= 0 && Traded(own, others) {
			other := slices.Clone(r)
			other[i].Code = int32(code)
			return other
		}
	}
	return nil
}

func (d *Data) holdSameLeaves(a, b Region) bool {
	for leaf := range d.Leaves {
		if d.holds(a, leaf) != d.holds(b, leaf) {
			return false
		}
	}
	return true
}

// markDiffering marks the dimensions in which two regions have no value in common.
func (d *Data) markDiffering(a, b Region, differing map[int]bool) {
	for dimension, codes := range d.Codes {
		inA, shared := map[int32]bool{}, false
		for leaf, code := range codes {
			inA[code] = inA[code] || d.holds(a, leaf)
		}
		for leaf, code := range codes {
			shared = shared || inA[code] && d.holds(b, leaf)
		}
		if codes != nil && !shared {
			differing[dimension] = true
		}
	}
}

// mergedOver adds up the leaves that differ only in some dimensions.
func (d *Data) mergedOver(dropped map[int]bool) *Data {
	var firsts []int
	var sums []Leaf
	numbers := map[string]int{}
	for leaf := range d.Leaves {
		var key []byte
		for dimension, codes := range d.Codes {
			if codes != nil && !dropped[dimension] {
				key = fmt.Append(key, codes[leaf], ",")
			}
		}
		number, known := numbers[string(key)]
		if !known {
			number, numbers[string(key)] = len(firsts), len(firsts)
			firsts, sums = append(firsts, leaf), append(sums, Leaf{})
		}
		sums[number].add(d.Leaves[leaf])
	}
	merged := d.subset(firsts)
	merged.Leaves = sums
	merged.Sets = slices.DeleteFunc(slices.Clone(d.Sets), func(set []int) bool {
		return slices.ContainsFunc(set, func(dimension int) bool { return dropped[dimension] })
	})
	return merged
}
