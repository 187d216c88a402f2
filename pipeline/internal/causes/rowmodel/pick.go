package rowmodel

import (
	"cmp"
	"math"
	"slices"
)

const (
	// clearly is the evidence, that of three standard errors, from which a single, given shift is believed.
	clearly = 3 * 3 / 2.0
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

// search picks candidates one at a time. Each takes its rows out of the search.
type search struct {
	*Judge
	atoms      []Sums
	candidates []Candidate
	picks      []Pick
	taken      []bool // by atom
	free       Sums
	// harmless marks the atoms of regions whose volume changed without moving the ratio.
	harmless []bool
}

// Pick returns the causes, the largest effect first, and the margin of the best region that is none.
func (j *Judge) Pick(atoms []Sums, candidates []Candidate) (picks []Pick, next Pick) {
	s := &search{Judge: j, atoms: atoms, candidates: candidates, harmless: make([]bool, len(atoms))}
	s.take(nil)
	for range mostPicks + len(candidates) {
		if next = s.best(); next.Margin() <= 0 || len(s.picks) == mostPicks {
			break
		}
		next = s.challenge(next)
		if inside, outside := s.split(next.Candidate); next.Mix() && !s.movesRatio(candidates[next.Candidate].Suspect, &inside, &outside, next.Price) {
			for _, atom := range candidates[next.Candidate].Atoms {
				s.harmless[atom] = true
			}
			continue
		}
		s.take(append(s.picks, next))
		s.widen()
	}
	return s.confirm(), next
}

// take makes these the picks.
func (s *search) take(picks []Pick) {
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
func (s *search) split(candidate int) (inside, outside Sums) {
	for _, atom := range s.candidates[candidate].Atoms {
		if !s.taken[atom] {
			inside.add(&s.atoms[atom])
		}
	}
	return inside, s.free.Minus(inside)
}

// rebate is what a candidate need not pay because another of its grouping set did.
func (s *search) rebate(candidate int) float64 {
	if slices.ContainsFunc(s.picks, func(p Pick) bool { return s.candidates[p.Candidate].Set == s.candidates[candidate].Set }) {
		return math.Log(oddsAgainst)
	}
	return 0
}

// unrest is what it costs to leave other rows that moved too: that is no likelier beforehand than
// one more cause. It tells a region that halved from the rest having doubled.
func (j *Judge) unrest(a Aspect, outside *Sums) float64 {
	if a.kind != amount && a.kind != mix {
		return 0
	}
	return min(j.pair(a, outside, j.Others).from(0.5), math.Log(oddsAgainst))
}

func (s *search) best() Pick {
	best, bestScore := Pick{Weight: Weight{Price: math.Inf(1)}}, math.Inf(-1)
	for i, c := range s.candidates {
		inside, outside := s.split(i)
		w, byMix := s.Weigh(c.Suspect, inside, outside)
		if byMix.Evidence > w.Evidence && slices.ContainsFunc(c.Atoms, func(atom int) bool { return !s.harmless[atom] && !s.taken[atom] }) &&
			s.movesRatio(c.Suspect, &inside, &outside, byMix.Price) {
			w = byMix
		}
		w.Price -= s.rebate(i)
		score := w.Margin()
		if score > 0 {
			score += math.Log(oddsAgainst) - s.unrest(w.Aspect, &outside)
		}
		if w.Evidence > 0 && score > bestScore {
			best, bestScore = Pick{Candidate: i, Weight: w}, score
		}
	}
	return best
}

// confirm holds each pick against the rows that no pick has, drops those that then fail or are
// trivial, and gives the others their effects.
func (s *search) confirm() []Pick {
	picks, rest := slices.Clone(s.picks), s.free
	for i := range picks {
		s.take(picks[:i])
		p := &picks[i]
		own, _ := s.split(p.Candidate)
		if w := s.weigh(p.Aspect, s.candidates[p.Candidate].Suspect, &own, &rest, p.Price); len(picks) > 1 && w.Margin() <= 0 && s.pair(p.Aspect, &rest, s.Others).size() > s.pair(p.Aspect, &own, s.Others).size() {
			s.take(slices.Delete(picks, i, i+1))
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
	excess := func(side int) float64 {
		return (own[side].net() - own[side][volume]*rest[side].net()/max(rest[side][volume], 1e-300)) / j.whole[side][volume]
	}
	return math.Abs(excess(int(test)) - excess(int(control)))
}
