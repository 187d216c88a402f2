package causes

import (
	"cmp"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
)

// The verdicts.
const (
	verdictCauses = "causes"
	verdictEven   = "even"
	verdictNoise  = "noise"
	verdictUnsure = "unsure"
)

// calm is the part of the metric's level below which the change must surely be to be called noise.
const calm = 0.25

// cause is a region that was picked. Its condition also covers a range, which is no value of a dimension.
type cause struct {
	region    cube.Region
	condition string
	evidence  float64
}

// margin is a region of degree 1 with its sums.
type margin struct {
	region cube.Region
	sums   leafmodel.Leaf
}

// answer is what either model found.
type answer struct {
	causes []cause
	// accounts are set if the model has them at hand.
	accounts *leafmodel.Accounts
	// strata are the dimensions within whose combinations a ratio's change is one of rate.
	strata []string
	// byFactor holds the signals of the factors for each cause, and last for the whole.
	byFactor [][]float64
	whole    leafmodel.Leaf
	margins  []margin
	heavy    []heavyRow
	// steady are the dimensions whose regions vary less than their rows explain.
	steady []int

	// moved says that the whole changed by three standard errors. The change is at most reach
	// times the metric's level, with two standard errors to spare.
	moved bool
	reach float64
	// closest is a region that was almost a cause.
	closest cube.Region
	// thin says that the control side gives regions no baseline, scant that the noise could not
	// be measured, and partial that not all regions were searched.
	thin, scant, partial bool

	notes, warnings []string
}

// part is a margin with what it did to the metric.
type part struct {
	region cube.Region
	leafmodel.Part
	// surprise is its attribution less what it would be had it moved as the other rows did.
	surprise float64
}

// largestParts returns the values of the dimension in which the change is most lopsided, the
// largest attribution first. They do not overlap.
func (q *query) largestParts(a *answer) (largest []part) {
	byDimension, most := map[string][]part{}, -1.0
	for _, m := range a.margins {
		own, all := leafmodel.PartOf(m.sums, a.whole, q.ratio())
		p := part{m.region, own, own.Unexpected}
		if q.ratio() {
			weight := func(side int) float64 { return m.sums.Denominator[side].Net() / a.whole.Denominator[side].Net() }
			p.surprise = own.Attribution - all.Attribution*(weight(leafmodel.Test)+weight(leafmodel.Control))/2
		}
		if m.sums.Rows != a.whole.Rows {
			byDimension[m.region[0].Dimension] = append(byDimension[m.region[0].Dimension], p)
		}
	}
	for _, d := range q.tree.Dimensions() {
		if parts := byDimension[d.Name]; lopsidedness(parts) > most && len(parts) > 0 {
			largest, most = parts, lopsidedness(parts)
		}
	}
	slices.SortFunc(largest, func(a, b part) int {
		return cmp.Or(cmp.Compare(math.Abs(b.Attribution), math.Abs(a.Attribution)), a.region.Compare(b.region))
	})
	return largest
}

func lopsidedness(parts []part) (most float64) {
	for _, p := range parts {
		most = max(most, math.Abs(p.surprise))
	}
	return most
}

// verdict says what it means that no cause was found. "Even" and "noise" are claims, and need evidence.
func (a *answer) verdict(parts []part, change, heavyShare float64) (verdict, sentence string) {
	const unsure = "No cause found, but "
	switch {
	case math.Abs(heavyShare) >= 0.5:
		return verdictUnsure, "No cause found: most of the change is in single rows."
	case a.thin && a.moved:
		return verdictUnsure, unsure + "the control side may be too small to give the regions a baseline: divide the metric by its exposure, or use explain."
	case a.closest != nil:
		return verdictUnsure, unsure + name(a.closest) + " comes close; more rows, or fewer dimensions, would settle it."
	case a.partial:
		return verdictUnsure, unsure + "not every region could be searched."
	case a.scant:
	case a.moved && lopsidedness(parts) < math.Abs(change)/2:
		return verdictEven, "No cause found: the change is spread evenly, as far as the noise in the data lets one tell."
	case !a.moved && a.reach <= calm:
		return verdictNoise, "No cause found: neither the whole nor any region changed by more than noise."
	}
	return verdictUnsure, unsure + "the data is too little or too restless to rule one out."
}
