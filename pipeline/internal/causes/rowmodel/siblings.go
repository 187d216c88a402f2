package rowmodel

import "github.com/hocabeam/hocabeam/internal/stats/noise"

// Underdispersed reports whether the values of a dimension differ far less between the sides than
// independent rows would make them, as clients with one invoice a month do. Their siblings are then
// better evidence of their noise than their rows are.
func (j *Judge) Underdispersed(siblings []Sums) bool {
	if len(j.aspects) == 0 {
		return false
	}
	pairs := make([]noise.Pair, len(siblings))
	for i := range siblings {
		pairs[i] = j.aspects[0].pair(&siblings[i], j.share)
	}
	return noise.OfSiblings(pairs).Steady()
}

// FixedRows reports the same of the numbers of rows, over all the dimensions. The rows are then a grid
// with repeats, in which every region has siblings.
func (j *Judge) FixedRows(byDimension [][]Sums) bool {
	counts := func(s Sums) noise.Pair { return noise.Pair{s[test][rows], s[control][rows]} }
	var d noise.Dispersion
	for _, siblings := range byDimension {
		for _, s := range siblings {
			d.ChiSquare += 2 * counts(s).Against(counts(j.whole).Share())
		}
		d.Freedom += max(0, float64(len(siblings)-1))
	}
	return d.Steady()
}
