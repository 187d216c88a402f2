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

// MostlyPaired reports whether most of one side lies in leaves that the other side has too, by its rows or by
// the metric. If not, the leaves are too fine to be compared.
func (d *Data) MostlyPaired() bool {
	const most = 0.8
	size := func(l Leaf) noise.Pair {
		if d.Ratio {
			return volumes(l)
		}
		return noise.Pair{l.Numerator[Test].Gross(), l.Numerator[Control].Gross()}
	}
	return max(d.paired(size), d.paired(func(l Leaf) noise.Pair { return l.Rows })) >= most
}

func (d *Data) paired(amounts pair) float64 {
	var paired, all noise.Pair
	for _, leaf := range d.Leaves {
		size := amounts(leaf)
		if all = all.Plus(size); min(size[Test], size[Control]) > 0 {
			paired = paired.Plus(size)
		}
	}
	if all[Test] == 0 || all[Control] == 0 {
		return 1 // coarser leaves would be no better
	}
	return max(paired[Test]/all[Test], paired[Control]/all[Control])
}

// OutweighRows reports whether a leaf's siblings are better evidence of its noise than its own rows. That is so
// where the rows are a grid, as in a table of totals: the leaves are on both sides, with numbers of rows that chance
// would not keep so alike. Many rows in each leaf still know more of a mean, or more than a few siblings do.
func (d *Data) OutweighRows() bool {
	var counts []noise.Pair
	for _, leaf := range d.Leaves {
		if min(leaf.Rows[Test], leaf.Rows[Control]) > 0 {
			counts = append(counts, leaf.Rows)
		}
	}
	replicated := d.Rows >= 2*ManyRows*float64(len(d.Leaves))
	if replicated && (len(d.Leaves) < FewLeaves || d.total().IsMeanOfRows()) {
		return false
	}
	return d.MostlyPaired() && noise.OfSiblings(counts).Steady()
}

// IsMeanOfRows reports whether the denominator counts rows, at the most.
func (l Leaf) IsMeanOfRows() bool {
	v := volumes(l)
	return v.Size() > 0 && v[Test] <= l.Rows[Test] && v[Control] <= l.Rows[Control]
}
