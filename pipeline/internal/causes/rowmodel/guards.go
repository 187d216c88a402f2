package rowmodel

import (
	"math"
	"slices"
)

// sumAgrees keeps a change of the mean from being the cause of a sum that did not move with it
// by two standard errors.
func (j *Judge) sumAgrees(mean Weight, s Suspect, inside, outside *Sums) bool {
	sum := j.weigh(Aspect{amount, mean.part}, s, inside, outside, 0)
	return sum.rose == mean.rose && sum.Evidence >= 2*2/2
}

// brokeOut tells a region to which the events came from one that always had more of them: it must
// exceed the other rows by at least twice as much as it did on the control side.
func (a Aspect) brokeOut(inside, outside *Sums) bool {
	lead := func(side int) float64 {
		in, out := a.of(&inside[side]), a.of(&outside[side])
		return in.sum / max(1, in.volume) / ((out.sum + 1) / max(1, out.volume))
	}
	return lead(int(test)) >= 2*max(1, lead(int(control)))
}

// movesRatio reports whether a region that grew or shrank moved the ratio by doing so. Its own
// ratio must differ from that of the other rows by as much evidence as any cause needs.
func (j *Judge) movesRatio(s Suspect, inside, outside *Sums, price float64) bool {
	level := func(s *Sums) float64 {
		return (s[test].net() + s[control].net()) / (s[test][volume] + s[control][volume])
	}
	weight := func(side int) float64 { return inside[side][volume] / j.whole[side][volume] }
	if !(math.Abs((weight(int(test))-weight(int(control)))*(level(inside)-level(outside))) >= materialMix*math.Abs(j.change)) {
		return false
	}
	return slices.ContainsFunc(j.aspects, func(a Aspect) bool {
		if a.kind != rate {
			return false
		}
		in, out := a.of(&inside[test]).plus(a.of(&inside[control])), a.of(&outside[test]).plus(a.of(&outside[control]))
		dispersion := in.plus(out).dispersion(true) * max(1, s.Discount.byKind[rate], j.Others.byKind[rate])
		if in.sum > 0 {
			dispersion = max(dispersion, in.dispersion(true)*max(1, s.Discount.byKind[rate]))
		}
		return pair{in.sum, out.sum}.over(dispersion).from(in.volume/(in.volume+out.volume)) >= price
	})
}

func (j *Judge) supports(s *Sums) bool {
	const roundingError = 1e-12 // a share that is exactly at the limit passes
	least := j.MinSupport - roundingError
	for side := range s {
		if least <= 0 || s[side].gross() > least*j.whole[side].gross() || j.Ratio() && s[side][volume] > least*j.whole[side][volume] {
			return true
		}
	}
	return false
}
