package rowmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// sumAgrees keeps a change of the mean from being the cause of a sum that did not move with it
// by two standard errors.
func (j *Judge) sumAgrees(mean Weight, s Suspect, inside, outside *Sums) bool {
	sum := j.weigh(Aspect{amount, mean.part}, s, inside, outside, 0)
	return sum.rose() == mean.rose() && sum.Evidence >= 2*2/2
}

// incidence takes an aspect's amounts for events, and the volumes for their occasions.
func (a Aspect) incidence(s *Sums) noise.Incidence {
	t, c := a.of(&s[test]), a.of(&s[control])
	return noise.Incidence{Events: noise.Pair{t.sum, c.sum}, Occasions: noise.Pair{t.volume, c.volume}}
}

// movesRatio reports whether a region that grew or shrank moved the ratio by doing so. Its own
// ratio must differ from that of the other rows by as much evidence as any cause needs.
func (j *Judge) movesRatio(s Suspect, inside, outside *Sums, logOdds float64) bool {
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
		dispersion := in.plus(out).dispersion(true) * max(1, s.DesignEffect.byKind[rate], j.Others.byKind[rate])
		if in.sum > 0 {
			dispersion = max(dispersion, in.dispersion(true)*max(1, s.DesignEffect.byKind[rate]))
		}
		return noise.Pair{in.sum, out.sum}.Over(dispersion).Against(in.volume/(in.volume+out.volume)) >= logOdds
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
