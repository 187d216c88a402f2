package rowmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// Rival lets the candidates that overlap one take its place. Scores alone would favor whichever
// part of a cause has the least noise, since each region is weighed with its own.
func (s *selection) Rival(holder int) int {
	held := make([]bool, len(s.atoms))
	for _, atom := range s.candidates[holder].Atoms {
		held[atom] = !s.taken[atom]
	}
	winner, lead := Pick{Candidate: holder, Weight: s.cases[holder]}, 1e-6
	for rival := range s.candidates {
		if w, gain := s.duel(holder, held, rival); gain > lead {
			winner, lead = Pick{Candidate: rival, Weight: w}, gain
		}
	}
	s.cases[winner.Candidate] = winner.Weight
	return winner.Candidate
}

// reweigh returns the case against a candidate's free rows in one aspect.
func (s *selection) reweigh(a Aspect, candidate int, inside, outside *Sums) Weight {
	suspect := s.candidates[candidate].Suspect
	return s.rebated(candidate, s.weigh(a, suspect, inside, outside, s.logOdds(suspect, inside, outside)))
}

// duel returns the log of the odds that it was the rival that changed, and not the holder. The
// question is whether the rows that only one of them has moved with those that they share, or
// with the rest. Each of those four sets of rows has one noise under both answers.
func (s *selection) duel(holder int, held []bool, rival int) (challenge Weight, gain float64) {
	var shared, rivals Sums
	for _, atom := range s.candidates[rival].Atoms {
		if held[atom] {
			shared.add(&s.atoms[atom])
		} else if !s.taken[atom] {
			rivals.add(&s.atoms[atom])
		}
	}
	standing := s.cases[holder]
	if shared.Rows() == 0 && s.isTheOneThatMoved(holder, rivals) {
		standing.shift = -standing.shift
		return standing, math.Inf(1)
	}
	if shared.Rows() == 0 || rival == holder {
		return challenge, 0
	}
	inside := shared.Plus(rivals)
	outside := s.free.Minus(inside)
	challenge = s.reweigh(standing.Aspect, rival, &inside, &outside)
	if challenge.Margin() <= 0 || !challenge.SameWay(standing) || !s.supports(&inside) {
		return challenge, 0
	}

	holders, others := s.split(holder)
	holders = holders.Minus(shared)
	rest := others.Minus(rivals)
	effect := s.candidates[rival].DesignEffect.Max(s.candidates[holder].DesignEffect)
	core, still := s.pair(standing.Aspect, &shared, effect), s.pair(standing.Aspect, &rest, s.Others)
	posterior := func(moved, stayed *Sums, logOdds float64, unexplained *Sums) float64 {
		return core.Plus(s.pair(standing.Aspect, moved, effect)).LogLikelihood() +
			still.Plus(s.pair(standing.Aspect, stayed, effect)).LogLikelihood() -
			logOdds - s.restMoved(standing.Aspect, unexplained)
	}
	return challenge, posterior(&rivals, &holders, challenge.LogOdds, &outside) -
		posterior(&holders, &rivals, standing.LogOdds, &others)
}

// isTheOneThatMoved reports whether some rows are all that a holder leaves, and moved while the holder
// stood still. The two then tell one contrast, which the holder may have won only by its smaller noise.
func (s *selection) isTheOneThatMoved(holder int, others Sums) bool {
	a, effect := s.cases[holder].Aspect, s.candidates[holder].DesignEffect
	inside, outside := s.split(holder)
	const oneStandardError = 0.5
	return a.kind == amount && others.Rows() == outside.Rows() &&
		s.pair(a, &inside, effect).Against(0.5) < oneStandardError &&
		s.pair(a, &others, s.Others).Against(0.5) > noise.Clearly*noise.Clearly/2.0
}

// widen puts a region in the place of the picks within it, where [pick.Widens] says so.
func (s *selection) widen() {
	for wide := range s.candidates {
		within, apart := s.partition(wide)
		if len(within) < 2 || slices.ContainsFunc(within, func(p Pick) bool { return p.Mix() != within[0].Mix() }) {
			continue
		}
		if !pick.Widens(shiftsOf(within), s.shiftLeftIn(wide, within[0].Aspect)) {
			continue
		}
		picks := s.picks
		s.setPicks(apart)
		inside, outside := s.split(wide)
		if w := s.reweigh(within[0].Aspect, wide, &inside, &outside); w.Margin() > 0 {
			picks = append(apart, Pick{Candidate: wide, Weight: w})
		}
		s.setPicks(picks)
	}
}

// partition tells the picks that lie within a candidate from the others.
func (s *selection) partition(candidate int) (within, apart []Pick) {
	outside := func(atom int) bool {
		_, has := slices.BinarySearch(s.candidates[candidate].Atoms, atom)
		return !has
	}
	for _, p := range s.picks {
		if slices.ContainsFunc(s.candidates[p.Candidate].Atoms, outside) {
			apart = append(apart, p)
		} else {
			within = append(within, p)
		}
	}
	return within, apart
}

func shiftsOf(picks []Pick) (shifts []pick.Shift) {
	for _, p := range picks {
		shifts = append(shifts, pick.Shift{Rose: p.rose()})
	}
	return shifts
}

// shiftLeftIn is that of a candidate's free rows, or nil if it has none.
func (s *selection) shiftLeftIn(candidate int, a Aspect) *pick.Shift {
	left, rest := s.split(candidate)
	if left.Rows() == 0 {
		return nil
	}
	w := s.weigh(a, s.candidates[candidate].Suspect, &left, &rest, 0)
	return &pick.Shift{Rose: w.rose(), Clear: w.Evidence >= noise.Clearly*noise.Clearly/2.0}
}
