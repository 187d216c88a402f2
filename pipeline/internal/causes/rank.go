package causes

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
)

// Evidence has admitted the causes, and size ranks them. These are the kinds, in the order in which they are told.
const (
	ownChange = iota
	// A region whose share changed is often only the effect of something else.
	changeOfShare
	// A move within a region leaves that as it was.
	moveWithin
	// A region that does this at this time of every year is no news.
	usual
	trifle
	kinds
)

const (
	// A trifle is under both of these: a part of the change, and a part of the metric.
	trifleOfChange, trifleOfLevel = 0.05, 0.005
	// nearlyAll of one region's rows in another make it a part of that, or its near twin.
	nearlyAll = 0.9
)

// ranking is the [pick.Scorer] that puts an answer's causes in order, by their positions.
type ranking struct {
	*answer
	// forecast says that the control side is one.
	ratio, forecast bool
	// alone are the causes' parts with all their rows, and order those that have been placed.
	alone       []leafmodel.Part
	all         leafmodel.Part
	trifleBelow float64
	order       []int
	done        []bool
}

// rank puts the causes in order, drops those that repeat another, and splits the change among the rest.
func (q *query) rank(a *answer) {
	r := &ranking{answer: a, ratio: q.ratio(), all: a.atoms.Account(nil).Whole, done: make([]bool, len(a.causes))}
	r.forecast = q.againstForecast()
	var heavy leafmodel.Leaf // single rows, which are often errors, make no trifle of a region
	for _, row := range a.heavy {
		heavy = heavy.Plus(row.sums)
	}
	single, _ := leafmodel.PartOf(heavy, a.whole, r.ratio)
	change := min(math.Abs(r.all.Attribution), math.Abs(r.all.Attribution-single.Attribution))
	r.trifleBelow = min(trifleOfChange*change, trifleOfLevel*math.Abs(r.all.Control))
	positions := make([]int, len(a.causes))
	for i := range positions {
		positions[i] = i
		r.alone = append(r.alone, a.atoms.Account([]int{i}).Causes[0])
	}
	if q.Method == methodCascade { // its causes are in order, and never overlap
		r.order = positions
	} else {
		r.pairMoves()
		r.dropTheWhole()
		pick.Greedy(positions, r)
		r.setTriflesAside()
	}
	r.order = r.order[:min(len(r.order), q.MaxCauses)]
	ranked := make([]cause, len(r.order))
	for place, i := range r.order {
		ranked[place] = a.causes[i]
		ranked[place].apartFrom = r.takenFrom(i, r.order[:place])
		if !slices.Contains(r.order, ranked[place].partner-1) {
			ranked[place].partner = 0
		}
	}
	a.causes, a.accounts = ranked, a.atoms.Account(r.order)
}

// pairMoves pairs the causes that differ in one value, and of which one gained what the other lost.
func (r *ranking) pairMoves() {
	sums := func(i int) [2]float64 {
		return [2]float64{leafmodel.Test: r.alone[i].Test, leafmodel.Control: r.alone[i].Control}
	}
	for i := range r.causes {
		for j := range i {
			a, b := &r.causes[i], &r.causes[j]
			_, _, _, siblings := differInOne(a.region, b.region)
			siblings = siblings && (len(a.region) == len(b.region) || a.traded && b.traded)
			if !r.ratio && siblings && leafmodel.Traded(sums(i), sums(j)) && a.partner == 0 && b.partner == 0 {
				a.partner, b.partner = j+1, i+1
				a.isNews = !r.isUsual(*a) || !r.isUsual(*b)
				b.isNews = a.isNews
			}
		}
	}
}

// dropTheWhole drops a cause that is nearly all the rows, unless it is the only one. It differs from a
// sliver, and says no more than the headline does.
func (r *ranking) dropTheWhole() {
	const allButASliver = 0.95
	isWhole := func(p leafmodel.Part) bool { return p.Sums.Size() > allButASliver*r.all.Sums.Size() }
	if slices.ContainsFunc(r.alone, func(p leafmodel.Part) bool { return !isWhole(p) }) {
		for i, p := range r.alone {
			r.done[i] = isWhole(p)
		}
	}
}

// left is a cause's part without the rows of some others.
func (r *ranking) left(i int, without ...int) leafmodel.Part {
	return r.atoms.Account(append(slices.Clone(without), i)).Causes[len(without)]
}

// swallows reports whether one cause would take nearly all that is left of another.
func (r *ranking) swallows(i, other int) bool {
	before, after := r.left(other, r.order...), r.left(other, append(slices.Clone(r.order), i)...)
	return after.Sums.Size() <= (1-nearlyAll)*before.Sums.Size()
}

func (r *ranking) kindOf(i int, p leafmodel.Part) int {
	switch {
	case r.isTrifle(i, p):
		return trifle
	case r.isUsual(r.causes[i]):
		return usual
	case r.causes[i].partner > 0 && len(r.causes[i].region)+len(r.causes[r.causes[i].partner-1].region) > 2:
		return moveWithin
	case r.isByMix(i, p):
		return changeOfShare
	}
	return ownChange
}

// isTrifle reports whether a cause did little to the change, or little that the other rows would not have done
// in its place. One that stood still when its past had it move far is none.
func (r *ranking) isTrifle(i int, p leafmodel.Part) bool {
	level := max(math.Abs(r.all.Test), math.Abs(r.all.Control))
	own, _ := leafmodel.PartOf(p.Sums, r.whole, r.ratio)
	if math.Abs(own.Unexpected) < min(trifleOfChange*math.Abs(r.all.Attribution), trifleOfLevel*level) &&
		math.Abs(own.Unexpected) < trifleOfChange*math.Abs(p.Attribution) {
		return true
	}
	past := r.causes[i].past
	return math.Abs(p.Attribution) < r.trifleBelow && !(past.Picked && math.Abs(past.Effect) >= 2*trifleOfLevel*level)
}

// isByMix reports whether what is unusual in a cause of a ratio is its share. A change of rate that all the
// other rows had too does not count against that.
func (a *answer) isByMix(i int, p leafmodel.Part) bool {
	if math.IsNaN(p.Mix) {
		return false
	}
	var otherRate [2]float64
	for side := range otherRate {
		otherRate[side] = (a.whole.Numerator[side].Net() - p.Sums.Numerator[side].Net()) /
			(a.whole.Denominator[side].Net() - p.Sums.Denominator[side].Net())
	}
	unlikeOthers := 1 - (otherRate[leafmodel.Test]-otherRate[leafmodel.Control])/(p.Test-p.Control)
	likeOthers := a.causes[i].byShare && math.Abs(unlikeOthers) < 0.5
	return likeOthers || math.Abs(p.Mix) > math.Abs(p.Rate) || math.Abs(p.Mix) > math.Abs(p.Rate*unlikeOthers)
}

// Score ranks by kind, and within that by size. Sizes that differ only by rounding are equal.
func (r *ranking) Score(i int) float64 {
	if r.done[i] {
		return pick.Out
	}
	p := r.left(i, r.order...)
	scale := math.Abs(r.all.Test) + math.Abs(r.all.Control)
	size := math.Abs(p.Attribution)
	if past := r.causes[i].past; past.Picked && !r.forecast { // the usual part of its change is no news
		size = math.Abs(past.Effect)
	}
	return float64(kinds-r.kindOf(i, p)) + math.Round(1e9*size/(size+scale+1e-300))/1e9
}

// Rival lets the largest part of a cause go first, since it would else be left with no rows.
func (r *ranking) Rival(i int) int {
	first := i
	for part := range r.causes {
		isPart := !r.done[part] && part != i && r.swallows(i, part) && !r.swallows(part, i)
		if isPart && r.kindOf(part, r.alone[part]) != trifle && (first == i || r.Score(part) > r.Score(first)) {
			first = part
		}
	}
	return first
}

// Take places a cause, and its partner after it. Their near twins go.
func (r *ranking) Take(i int) bool {
	r.done[i] = true
	for other := range r.causes {
		if !r.done[other] && r.swallows(i, other) {
			r.done[other] = true
			r.causes[i].nearTwins = append(r.causes[i].nearTwins, r.causes[other].region)
		}
	}
	r.order = append(r.order, i)
	if partner := r.causes[i].partner - 1; partner >= 0 && !r.done[partner] {
		return r.Take(partner)
	}
	return true
}

// setTriflesAside lists no cause if the first would be a trifle. The whole has then moved by twenty
// times as much as a region that did so beyond doubt.
func (r *ranking) setTriflesAside() {
	if len(r.order) == 0 || r.kindOf(r.order[0], r.alone[r.order[0]]) != trifle {
		return
	}
	for _, i := range r.order {
		if math.Abs(r.alone[i].Attribution) < r.trifleBelow && !r.isUsual(r.causes[i]) {
			r.trifles = append(r.trifles, part{region: r.causes[i].region, Part: r.alone[i]})
		}
	}
	r.order, r.moved, r.closest = nil, true, nil
}

// takenFrom returns the earlier causes that hold some of a cause's rows.
func (r *ranking) takenFrom(i int, earlier []int) (regions []cube.Region) {
	for _, other := range earlier {
		if r.left(i, other).Sums.Rows != r.alone[i].Sums.Rows {
			regions = append(regions, r.causes[other].region)
		}
	}
	return regions
}

// differInOne returns what two regions have in common and the value that each has, if they differ in just that.
// One of them may leave out some of what they have in common.
func differInOne(a, b cube.Region) (common cube.Region, inA, inB cube.Binding, ok bool) {
	for _, binding := range a {
		value, fixed := b.Get(binding.Dimension)
		common, fewer := a.Without(binding.Dimension), b.Without(binding.Dimension)
		if len(common) < len(fewer) {
			common, fewer = fewer, common
		}
		if fixed && value != binding.Value && common.Within(fewer) {
			return common, binding, cube.Binding{Dimension: binding.Dimension, Value: value}, true
		}
	}
	return nil, inA, inB, false
}
