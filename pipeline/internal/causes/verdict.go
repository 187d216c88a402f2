package causes

import (
	"cmp"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/mix"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/pastmodel"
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
	// partner, counted from 1, is the cause that this one only traded volume with. Once ranked, the two are neighbours.
	partner int
	// traded says that the leaves showed such a trade, so that the partner may have a shorter name.
	traded bool
	// byShare says that the evidence is that of a change in its share of a ratio's denominator.
	byShare bool
	// apartFrom are the earlier causes that have taken some of its rows, and nearTwins those that it stands for.
	apartFrom, nearTwins []cube.Region
	// past counts only if the answer has one.
	past pastmodel.Verdict
	// isNews says that it is one side of a move whose other side is unusual.
	isNews bool
}

func (c cause) same(other cause) bool { return c.condition == other.condition }

// margin is a region of degree 1 with its sums.
type margin struct {
	region cube.Region
	sums   leafmodel.Leaf
}

// answer is what either model found.
type answer struct {
	causes []cause
	// atoms are set if the model has them at hand, and accounts once the causes are ranked.
	atoms    *leafmodel.Atoms
	accounts leafmodel.Accounts
	// trifles are the causes, if all of them are too small to list.
	trifles []part
	// mix is nil unless a ratio's sides were compared like for like. Gates are the outcomes among those columns.
	mix, gates []mix.Effect
	// course and breakdowns are for a report.
	course     *cubeio.Course
	breakdowns [][]cubeio.Breakdown
	factors    []factorAnswer
	// past is nil where there is none.
	past *pastOfWhole
	// interval is nil where the data gives none.
	interval *interval
	// proportion says that the metric is the share of some things among others.
	proportion bool
	// strata are the dimensions within whose combinations a ratio's change is one of rate.
	strata []string
	// byFactor holds the signals of the factors for each cause, and last for the whole.
	byFactor [][]float64
	whole    leafmodel.Leaf
	margins  []margin
	heavy    []heavyRow
	// steady are the dimensions whose regions vary less than their rows explain.
	steady []int
	// fixedRows says that chance had no part in which rows there are, so that they give no interval.
	fixedRows bool

	// moved says that the whole changed beyond chance. The change is at most reach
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
func (q *query) largestParts(a *answer) []part { return q.partsBy(a, lopsidedness) }

// tellingParts are those to show. A value that is nearly everything differs much from the sliver beside it,
// but says nothing of where the change lies. So here a sum's parts are held against the whole's growth.
func (q *query) tellingParts(a *answer) []part {
	whole := a.accounts.Whole
	if q.ratio() || !(whole.Control > 0) {
		return q.largestParts(a)
	}
	return q.partsBy(a, func(parts []part) (most float64) {
		for _, p := range parts {
			most = max(most, math.Abs(p.Test-p.Control*whole.Test/whole.Control))
		}
		return most
	})
}

// partsBy returns the values of the dimension that scores highest.
func (q *query) partsBy(a *answer, score func([]part) float64) (largest []part) {
	byDimension, most := map[string][]part{}, -1.0
	for _, m := range a.margins {
		p := q.partOf(m, a.whole)
		if m.sums.Rows != a.whole.Rows {
			byDimension[m.region[0].Dimension] = append(byDimension[m.region[0].Dimension], p)
		}
	}
	for _, d := range q.tree.Dimensions() {
		if parts := byDimension[d.Name]; score(parts) > most && len(parts) > 0 {
			largest, most = parts, score(parts)
		}
	}
	slices.SortFunc(largest, bySize)
	return largest
}

func (q *query) partOf(m margin, whole leafmodel.Leaf) part {
	own, all := leafmodel.PartOf(m.sums, whole, q.ratio())
	if !q.ratio() {
		return part{m.region, own, own.Unexpected}
	}
	weight := func(side int) float64 { return m.sums.Denominator[side].Net() / whole.Denominator[side].Net() }
	return part{m.region, own, own.Attribution - all.Attribution*(weight(leafmodel.Test)+weight(leafmodel.Control))/2}
}

func bySize(a, b part) int {
	return cmp.Or(cmp.Compare(math.Abs(b.Attribution), math.Abs(a.Attribution)), a.region.Compare(b.region))
}

func lopsidedness(parts []part) (most float64) {
	for _, p := range parts {
		most = max(most, math.Abs(p.surprise))
	}
	return most
}

// verdict says what it means that no cause was found. "Even" and "noise" are claims, and need evidence.
func (a *answer) verdict(parts []part, change, heavyShare float64) (verdict, sentence string) {
	unsure := "No region is shown to be a cause, but "
	if a.interval.excludesZero() {
		unsure = "The change is real. " + unsure
	}
	switch {
	case math.Abs(heavyShare) >= 0.5:
		return verdictUnsure, "Most of the change is in single rows."
	case a.mostlyMix():
		return verdictUnsure, "No region changed in a way of its own, but the sides differ in their mix."
	case len(a.factorCauses()) > 0:
		return verdictUnsure, "No region stands out in the metric itself, but some do in its factors."
	case a.thin && a.moved:
		return verdictUnsure, unsure + "the control side may be too small to give the regions a baseline: " +
			"divide the metric by its exposure, or use explain."
	case a.closest != nil:
		return verdictUnsure, unsure + name(a.closest) + " comes close; more rows, or fewer dimensions, would settle it."
	case a.partial:
		return verdictUnsure, unsure + "not every region could be searched."
	case a.scant && !(a.moved && lopsidedness(parts) < math.Abs(change)/10): // then it must be very even
	case a.moved && lopsidedness(parts) < math.Abs(change)/2:
		return verdictEven, "The change is real, and is spread evenly over the regions."
	case !a.moved && a.reach <= calm:
		return verdictNoise, "Neither the whole nor any region changed by more than chance."
	}
	return verdictUnsure, unsure + "the data is too little or too restless to rule one out."
}
