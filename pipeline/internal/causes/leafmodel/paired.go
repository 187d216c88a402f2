package leafmodel

import "github.com/hocabeam/hocabeam/internal/stats/noise"

// Contrast is the evidence that a region moved unlike the rest of the whole, in the aspect where that is
// most. It takes the amounts for counts, and so serves only to rank regions.
func Contrast(region, whole Leaf, ratio bool) (most float64) {
	for way, amounts := range []pair{volumes, gains, losses} {
		inside, outside := amounts(region), difference(amounts, whole, region)
		if ratio && way > 0 {
			still := volumes(whole).Share()
			inside = noise.Standardized(inside, volumes(region), still)
			outside = noise.Standardized(outside, difference(volumes, whole, region), still)
		}
		most = max(most, noise.Contrast(inside, outside))
	}
	return most
}

func difference(amounts pair, whole, part Leaf) noise.Pair {
	return noise.Pair{max(0, amounts(whole)[Test]-amounts(part)[Test]), max(0, amounts(whole)[Control]-amounts(part)[Control])}
}

// Paired returns how much of a side lies in leaves that the other side has too, for the side
// on which that is more. Where it is low the leaves are too fine to be compared.
func (d *Data) Paired() float64 {
	var paired, all [2]float64
	for _, leaf := range d.Leaves {
		size := volumes(leaf)
		if !d.Ratio {
			size = [2]float64{leaf.Numerator[Test].Gross(), leaf.Numerator[Control].Gross()}
		}
		for side := range size {
			if all[side] += size[side]; size[1-side] > 0 {
				paired[side] += size[side]
			}
		}
	}
	if all[Test] == 0 || all[Control] == 0 {
		return 1 // coarser leaves would be no better
	}
	return max(paired[Test]/all[Test], paired[Control]/all[Control])
}
