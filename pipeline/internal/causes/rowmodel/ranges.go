package rowmodel

import (
	"iter"
	"math"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// Range is the steps of a numeric dimension from one up to, but not including, another.
type Range struct {
	From, To int
	Suspect
	Weight
}

// Neighbouring edges give nearly the same rows, so a range pays for far fewer choices than there
// are. One that is open at an end has only one edge to choose.
const choicesOfEdge = 5

// runs yields the ranges that begin and end with rows, or at an end, with their sums.
func runs(s Suspect, steps []Sums) iter.Seq2[Range, Sums] {
	return func(yield func(Range, Sums) bool) {
		for from := range steps {
			var inside Sums
			for to := from + 1; to <= len(steps) && (from == 0 || steps[from].Rows() > 0); to++ {
				r := Range{From: from, To: to, Suspect: s}
				if r.Choices = choicesOfEdge; from > 0 && to < len(steps) {
					r.Choices *= choicesOfEdge
				}
				inside.add(&steps[to-1])
				if (to == len(steps) || steps[to-1].Rows() > 0) && to-from < len(steps) && !yield(r, inside) {
					return
				}
			}
		}
	}
}

// BestRange returns the run of steps that stands out most from all the other rows, among those
// that allow accepts. The steps are the sums of a region's rows, by ascending value.
func (j *Judge) BestRange(s Suspect, steps []Sums, all Sums, allow func(Range) bool) (best Range, found bool) {
	bestScore, dispersion := math.Inf(-1), 0.0
	for r, inside := range runs(s, steps) {
		outside := all.Minus(inside)
		r.Weight, _ = j.Case(r.Suspect, inside, all)
		if score := r.Margin() - j.restMoved(r.Aspect, &outside); r.Evidence > 0 && score > bestScore && allow(r) {
			best, bestScore, found = r, score, true
			_, dispersion = r.amounts(&inside, j.share)
		}
	}
	if !found {
		return best, false
	}
	// Each range was weighed with its own noise, which blurs the edges. With one noise for all, they are sharp.
	rough, bestScore := best, math.Inf(-1)
	for r, inside := range runs(s, steps) {
		outside := all.Minus(inside)
		in, _ := rough.amounts(&inside, j.share)
		out, _ := rough.amounts(&outside, j.share)
		if r.Weight = j.weigh(rough.Aspect, r.Suspect, &inside, &outside, j.logOdds(r.Suspect, &inside, &outside)); r.Evidence == 0 || !r.SameWay(rough.Weight) {
			continue
		}
		score := noise.Contrast(in, out)/dispersion - r.LogOdds
		if score > bestScore && r.From < rough.To && rough.From < r.To && j.supports(&inside) && allow(r) {
			best, bestScore = r, score
		}
	}
	return best, true
}
