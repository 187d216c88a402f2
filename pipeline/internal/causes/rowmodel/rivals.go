package rowmodel

import "slices"

// challenge lets the candidates that overlap a pick take its place. Margins alone would favor
// whichever part of a cause has the least noise, since each region is weighed with its own.
func (s *search) challenge(holder Pick) Pick {
	const mostRounds = 4
	for range mostRounds {
		winner, lead := holder, 1e-6
		held := make([]bool, len(s.atoms))
		for _, atom := range s.candidates[holder.Candidate].Atoms {
			held[atom] = !s.taken[atom]
		}
		for rival := range s.candidates {
			if challenger, gain := s.duel(holder, held, rival); gain > lead {
				winner, lead = challenger, gain
			}
		}
		if winner == holder {
			break
		}
		holder = winner
	}
	return holder
}

// duel returns the log of the odds that it was the rival that changed, and not the holder. The
// question is whether the rows that only one of them has moved with those that they share, or
// with the rest. Each of those four sets of rows has one noise under both answers.
func (s *search) duel(holder Pick, held []bool, rival int) (challenger Pick, gain float64) {
	var shared, rivals Sums
	for _, atom := range s.candidates[rival].Atoms {
		if held[atom] {
			shared.add(&s.atoms[atom])
		} else if !s.taken[atom] {
			rivals.add(&s.atoms[atom])
		}
	}
	if shared.Rows() == 0 || rival == holder.Candidate {
		return challenger, 0
	}
	inside, outside := shared.Plus(rivals), s.free.Minus(shared.Plus(rivals))
	suspect := s.candidates[rival].Suspect
	challenger = Pick{Candidate: rival, Weight: s.weigh(holder.Aspect, suspect, &inside, &outside, s.price(suspect, &inside, &outside)-s.rebate(rival))}
	if challenger.Margin() <= 0 || challenger.rose != holder.rose || !s.supports(&inside) {
		return challenger, 0
	}
	mine, others := s.split(holder.Candidate)
	mine, rest := mine.Minus(shared), others.Minus(rivals)
	discount := suspect.Discount.Max(s.candidates[holder.Candidate].Discount)
	core, a, b := s.pair(holder.Aspect, &shared, discount), s.pair(holder.Aspect, &mine, discount), s.pair(holder.Aspect, &rivals, discount)
	still := s.pair(holder.Aspect, &rest, s.Others)
	return challenger, (core.plus(b).fit() + still.plus(a).fit() - challenger.Price - s.unrest(holder.Aspect, &outside)) -
		(core.plus(a).fit() + still.plus(b).fit() - holder.Price - s.unrest(holder.Aspect, &others))
}

// widen puts a region in the place of the picks within it, if they all moved one way and so did
// whatever is left of it. Its parts may differ in strength, but it is where things changed.
func (s *search) widen() {
	for wide, c := range s.candidates {
		var within, apart []Pick
		for _, p := range s.picks {
			if !slices.ContainsFunc(s.candidates[p.Candidate].Atoms, func(atom int) bool { _, has := slices.BinarySearch(c.Atoms, atom); return !has }) {
				within = append(within, p)
			} else {
				apart = append(apart, p)
			}
		}
		differs := func(p Pick) bool { return p.rose != within[0].rose || p.Mix() != within[0].Mix() }
		if len(within) < 2 || slices.ContainsFunc(within, differs) {
			continue
		}
		left, rest := s.split(wide)
		if w := s.weigh(within[0].Aspect, c.Suspect, &left, &rest, 0); left.Rows() > 0 && (w.Evidence < clearly || w.rose != within[0].rose) {
			continue
		}
		before := s.picks
		s.take(apart)
		inside, outside := s.split(wide)
		if w := s.weigh(within[0].Aspect, c.Suspect, &inside, &outside, s.price(c.Suspect, &inside, &outside)-s.rebate(wide)); w.Margin() > 0 {
			before = append(apart, Pick{Candidate: wide, Weight: w})
		}
		s.take(before)
	}
}
