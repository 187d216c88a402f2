package experiment

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// contest is the [pick.Scorer] that takes one slice.
type contest struct {
	candidates []*slice
	sets       []int
	needed     float64
	winner     *slice
}

// Score admits a slice by its part of the error budget, and then ranks it by its evidence alone, less
// what the number of sets of its degree accounts for.
func (c *contest) Score(s *slice) float64 {
	evidence := s.interaction().surprise() - math.Log(float64(c.sets[len(s.region)]))
	if !(evidence+math.Log(s.share()) >= c.needed) {
		return pick.Out
	}
	return math.Round(1e6*evidence) / 1e6
}

// Rival prefers a coarser region whose other rows respond likewise. It also chooses between a region and
// its complement, which are the same finding: the clearly smaller, or else the one with the larger effect.
func (c *contest) Rival(s *slice) *slice {
	effect := func(s *slice) float64 { return math.Abs(s.welch(false, s.signs(1, 0)...).value) }
	for _, other := range c.candidates {
		isCoarser := len(other.region) < len(s.region) && s.region.Within(other.region)
		if isCoarser && c.Score(other) > pick.Out && other.extends(s) {
			return other
		}
		isComplement := other != s && other.inside == s.outside && other.outside == s.inside
		balanced := math.Abs(s.share()-0.5) < 0.15
		if isComplement && (balanced && effect(other) > effect(s) || !balanced && other.share() < s.share()) {
			return other
		}
	}
	return s
}

// extends reports whether the rows that a slice has beyond a part of it are few, or respond more like
// that part than like the rows outside.
func (s *slice) extends(part *slice) bool {
	const few = 0.15
	var beyond groups
	for side := range beyond {
		beyond[side] = noMoments(len(s.groups[side].sums))
		floats.SubTo(beyond[side].sums, s.groups[side].sums, part.groups[side].sums)
	}
	effect := func(g groups, inside, outside float64) float64 {
		return g.welch(false, s.signs(inside, outside)...).value
	}
	outside := effect(s.groups, 0, 1)
	volume := func(g groups) float64 { return g[0].sums[1] + g[1].sums[1] }
	return volume(beyond) < few*volume(s.groups) ||
		(effect(beyond, 1, 0)-outside)/(effect(part.groups, 1, 0)-outside) >= 0.5
}

// Take ends the contest.
func (c *contest) Take(s *slice) bool {
	c.winner = s
	return false
}
