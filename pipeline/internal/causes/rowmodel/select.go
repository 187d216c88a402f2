package rowmodel

import (
	"cmp"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

const (
	// mostPicks bounds the search; it is more than a reader is shown.
	mostPicks = 20
	// trivial is the part of the largest cause's effect below which a region is none. In a
	// large table nearly every region differs a little, and a reader wants those that matter.
	trivial = 0.02
)

// Candidate is a region as a union of atoms: of the sets of rows that lie in the same candidates.
type Candidate struct {
	Suspect
	// Set names its grouping set.
	Set   string
	Atoms []int
}

// Pick is a candidate with the case against it.
type Pick struct {
	Candidate int
	Weight
	// Effect is the size of its part in the change, beyond what the other rows lead one to expect.
	Effect float64
}

// selection is the [pick.Scorer] of candidates, by their positions.
type selection struct {
	*Judge
	atoms      []Sums
	candidates []Candidate
	// cases are those against the candidates, as they were last scored or challenged.
	cases []Weight
	picks []Pick
	// taken marks the atoms of the picks, and free adds up the others.
	taken []bool
	free  Sums
	// harmless marks the atoms of regions whose volume changed without moving the ratio.
	harmless []bool
	turns    int
}

// Select returns the causes, the largest effect first, and the best region that is none.
func (j *Judge) Select(atoms []Sums, candidates []Candidate) (picks []Pick, closest Pick) {
	s := &selection{
		Judge: j, atoms: atoms, candidates: candidates,
		cases: make([]Weight, len(candidates)), harmless: make([]bool, len(atoms)),
	}
	positions := make([]int, len(candidates))
	for i := range positions {
		positions[i] = i
	}
	s.setPicks(nil)
	pick.Greedy(positions, s)
	closest.LogOdds = math.Inf(1)
	for i, w := range s.cases {
		if w.Evidence > 0 && w.Margin() > closest.Margin() {
			closest = Pick{Candidate: i, Weight: w}
		}
	}
	s.setPicks(s.confirm())
	return append(s.picks, s.remainder()...), closest
}

// remainder returns the candidate that is all the free rows, if the picks changed only in their share
// and its own rate moved unlike theirs. With nothing left outside it, it could not be picked.
func (s *selection) remainder() []Pick {
	if len(s.picks) == 0 || slices.ContainsFunc(s.picks, func(p Pick) bool { return !p.Mix() }) {
		return nil
	}
	taken := s.whole.Minus(s.free)
	for i, c := range s.candidates {
		inside, outside := s.split(i)
		overlaps := slices.ContainsFunc(c.Atoms, func(atom int) bool { return s.taken[atom] })
		if w, _ := s.Weigh(c.Suspect, inside, taken); !overlaps && outside.Rows() == 0 && w.Margin() > 0 {
			return []Pick{{Candidate: i, Weight: w}}
		}
	}
	return nil
}

// Score is the log of the posterior odds of a cause, up to a constant.
func (s *selection) Score(i int) float64 {
	c := s.candidates[i]
	inside, outside := s.split(i)
	w, byMix := s.Weigh(c.Suspect, inside, outside)
	untried := slices.ContainsFunc(c.Atoms, func(atom int) bool { return !s.harmless[atom] && !s.taken[atom] })
	if byMix.Evidence > w.Evidence && untried && s.movesRatio(c.Suspect, &inside, &outside, byMix.LogOdds) {
		w = byMix
	}
	w = s.rebated(i, w)
	s.cases[i] = w
	if w.Evidence == 0 || w.Margin() <= 0 {
		return pick.Out
	}
	if w.kind == amount { // a region that stood still while the others moved comes after one that moved
		w.Evidence = min(w.Evidence, w.LogOdds+s.pair(w.Aspect, &inside, c.DesignEffect).Against(0.5))
	}
	return w.Margin() - s.restMoved(w.Aspect, &outside)
}

// Take passes over a region that won by its mix, but did not move the ratio.
func (s *selection) Take(i int) bool {
	c, w := s.candidates[i], s.cases[i]
	inside, outside := s.split(i)
	if w.Mix() && !s.movesRatio(c.Suspect, &inside, &outside, w.LogOdds) {
		for _, atom := range c.Atoms {
			s.harmless[atom] = true
		}
	} else {
		s.setPicks(append(s.picks, Pick{Candidate: i, Weight: w}))
		s.widen()
	}
	s.turns++
	return len(s.picks) < mostPicks && s.turns < mostPicks+len(s.candidates)
}

func (s *selection) setPicks(picks []Pick) {
	s.picks, s.taken, s.free = picks, make([]bool, len(s.atoms)), Sums{}
	for _, p := range picks {
		for _, atom := range s.candidates[p.Candidate].Atoms {
			s.taken[atom] = true
		}
	}
	for atom := range s.atoms {
		if !s.taken[atom] {
			s.free.add(&s.atoms[atom])
		}
	}
}

// split returns the free rows inside and outside a candidate.
func (s *selection) split(candidate int) (inside, outside Sums) {
	for _, atom := range s.candidates[candidate].Atoms {
		if !s.taken[atom] {
			inside.add(&s.atoms[atom])
		}
	}
	return inside, s.free.Minus(inside)
}

// rebated spares a candidate the odds against one more cause, if a pick of its grouping set moved
// alike: values of the same dimensions often fail together. A far weaker shift is no such company.
func (s *selection) rebated(candidate int, w Weight) Weight {
	const alike = 1.0 / 3
	if slices.ContainsFunc(s.picks, func(p Pick) bool {
		return s.candidates[p.Candidate].Set == s.candidates[candidate].Set && math.Abs(w.shift/p.shift) >= alike
	}) {
		w.LogOdds -= math.Log(noise.OddsAgainst)
	}
	return w
}

// restMoved is what it costs to leave other rows that moved too: that is no likelier beforehand than
// one more cause. It tells a region that halved from the rest having doubled.
func (j *Judge) restMoved(a Aspect, outside *Sums) float64 {
	if a.kind != amount && a.kind != mix {
		return 0
	}
	return min(j.pair(a, outside, j.Others).Against(0.5), math.Log(noise.OddsAgainst))
}

// confirm holds each pick against the rows that no pick has, drops those that then fail or are
// trivial, and gives the others their effects.
func (s *selection) confirm() []Pick {
	picks, rest := slices.Clone(s.picks), s.free
	for i := range picks {
		s.setPicks(picks[:i])
		p := &picks[i]
		own, _ := s.split(p.Candidate)
		w := s.weigh(p.Aspect, s.candidates[p.Candidate].Suspect, &own, &rest, p.LogOdds)
		restCanTell := s.pair(p.Aspect, &rest, s.Others).Size() > s.pair(p.Aspect, &own, s.Others).Size()
		if len(picks) > 1 && w.Margin() <= 0 && restCanTell {
			s.setPicks(slices.Delete(picks, i, i+1))
			return s.confirm()
		}
		p.Effect = s.effect(&own, &rest)
	}
	slices.SortStableFunc(picks, func(a, b Pick) int { return cmp.Compare(b.Effect, a.Effect) })
	if i := slices.IndexFunc(picks, func(p Pick) bool { return p.Effect < trivial*picks[0].Effect }); i >= 0 {
		return picks[:i]
	}
	return picks
}

func (j *Judge) effect(own, rest *Sums) float64 {
	if !j.Ratio() {
		trend := 1.0
		if rest[control].gross() > 0 {
			trend = rest[test].gross() / rest[control].gross()
		}
		return math.Abs(own[test].net() - trend*own[control].net())
	}
	excess := func(side sides.Side) float64 {
		usual := rest[side].net() / max(rest[side][volume], 1e-300)
		return (own[side].net() - usual*own[side][volume]) / j.whole[side][volume]
	}
	return math.Abs(excess(test) - excess(control))
}
