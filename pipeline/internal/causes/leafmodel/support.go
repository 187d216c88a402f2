package leafmodel

import (
	"fmt"
	"slices"
)

// RequireSupport lets only those regions be causes that hold at least this share of the
// numerator or the denominator on one side, taken over absolute values.
func (d *Data) RequireSupport(share float64) {
	const roundingError = 1e-12 // a share that is exactly at the limit passes
	parts := func(l Leaf) [4]float64 {
		return [4]float64{l.Numerator[Test].Gross(), l.Numerator[Control].Gross(), volumes(l)[Test], volumes(l)[Control]}
	}
	total := parts(d.total())
	d.supported = map[string]bool{}
	for set, p := range d.partitions() {
		sums := make([]Leaf, len(p.first))
		for leaf, region := range p.of {
			sums[region].add(d.Leaves[leaf])
		}
		for region, sum := range sums {
			if slices.ContainsFunc([]int{0, 1, 2, 3}, func(i int) bool { return parts(sum)[i]/total[i] >= share-roundingError }) {
				d.supported[fmt.Sprint(d.regionOf(set, int(p.first[region])))] = true
			}
		}
	}
}

func (d *Data) supports(r Region) bool { return d.supported == nil || d.supported[fmt.Sprint(r)] }
