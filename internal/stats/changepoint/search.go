package changepoint

import (
	"math"
	"slices"
)

// search is a set of ramps for a series, in the order of time, and its fit.
type search struct {
	regression
	limits Limits
	ramps  []ramp
	result fit
}

// newSearch adds ramps generously, and then drops those that the others make needless.
func newSearch(r regression, limits Limits) *search {
	s := &search{regression: r, limits: limits, result: r.fit(nil)}
	s.grow()
	if s.prune(); len(s.ramps) == 0 {
		return s
	}
	if s.products(s.ramps).solve(trendColumn).deviance-s.result.deviance < math.Log(float64(len(s.times))) {
		flat := *s
		flat.fixed = s.fixed[:trendColumn]
		flat.result = flat.fit(flat.ramps)
		flat.moveAll()
		s.ramps, s.result = flat.ramps, s.fit(flat.ramps)
	} else {
		s.moveAll()
	}
	s.prune()
	return s
}

// cost is the deviance that a ramp must save. It might have begun in any period, but neighbouring ones fit
// alike. In simulations of independent noise, the ramps of all lengths count as one test for every three periods.
func (s *search) cost() float64 { return 2 * (s.limits.Evidence + math.Log(float64(len(s.times))/3)) }

func (s *search) penalized(ramps []ramp, f fit) float64 {
	total, cost := f.deviance, s.cost()
	for _, r := range ramps {
		total += cost + shapeCost(r.first, r.last, len(s.times))
	}
	return total
}

// grow adds the best ramp, again and again. Changes that are not yet fitted look like autocorrelation, and so
// hide one another. It therefore goes on for a few ramps that would pay only if the noise were independent.
func (s *search) grow() {
	const patience = 3
	lowest, inVain := s.result.deviance, 0
	for len(s.ramps) < min(s.limits.Most, (len(s.times)-s.seasonal)/5) && inVain < patience {
		ramps, result, added := s.withBest(s.ramps, s.result.rho)
		if s.result.rho > 0 {
			others, theirs, at := s.withBest(s.ramps, 0)
			if added == none || at != none && s.penalized(ramps, result) > min(s.penalized(others, theirs), lowest) {
				ramps, result, added = others, theirs, at
			}
		}
		// Two changes that undo each other may each save only a part of what they cost.
		saved := max(s.result.deviance-result.deviance, s.result.plain-result.plain)
		if added == none || saved < s.cost()/2 {
			return
		}
		s.ramps, s.result = ramps, result
		for _, neighbour := range []int{added - 1, added + 1} {
			if neighbour >= 0 && neighbour < len(s.ramps) {
				s.move(neighbour)
			}
		}
		inVain++
		if total := s.penalized(s.ramps, s.result); total < lowest {
			lowest, inVain = total, 0
		}
	}
}

// withBest adds to some ramps the best for an autocorrelation, and says where it stands among them.
func (s *search) withBest(ramps []ramp, rho float64) (more []ramp, result fit, position int) {
	return s.adding(ramps, s.bestBeside(ramps, rho))
}

func (s *search) adding(ramps []ramp, best candidate) (more []ramp, result fit, position int) {
	if best.gain == 0 {
		return nil, result, none
	}
	position, _ = slices.BinarySearchFunc(ramps, best.first, func(r ramp, first int) int { return r.first - first })
	more = slices.Insert(slices.Clone(ramps), position, s.ramp(best.first, best.last))
	if result = s.fit(more); math.IsInf(result.deviance, 1) {
		return nil, result, none
	}
	return more, result, position
}

// move puts the best ramp in the place of one, which was chosen before the later ones were known.
func (s *search) move(i int) {
	others := slices.Delete(slices.Clone(s.ramps), i, i+1)
	best := s.bestBeside(others, s.result.rho)
	if best.first == s.ramps[i].first && best.last == s.ramps[i].last {
		return
	}
	ramps, result, added := s.adding(others, best)
	if added != none && s.penalized(ramps, result) < s.penalized(s.ramps, s.result) {
		s.ramps, s.result = ramps, result
	}
}

func (s *search) moveAll() {
	for i := range s.ramps {
		s.move(i)
	}
	for i := 0; i+1 < len(s.ramps); i++ {
		if s.ramps[i].last+1 >= s.ramps[i+1].first {
			s.untangle(i)
		}
	}
}

// untangle tries one or two steps in the place of two ramps that touch. A slide that was first taken for two steps
// is otherwise only patched by the next ramp.
func (s *search) untangle(i int) {
	ramps := slices.Delete(slices.Clone(s.ramps), i, i+2)
	for range 2 {
		more, result, added := s.adding(ramps, s.scanFor((*scan).bestStep, ramps, s.result.rho))
		if added == none {
			return
		}
		if ramps = more; s.penalized(ramps, result) < s.penalized(s.ramps, s.result) {
			s.ramps, s.result = ramps, result
		}
	}
}

// prune drops the weakest ramp until all pay their cost.
func (s *search) prune() {
	for len(s.ramps) > 0 {
		weakest, evidence, without := s.weakest(s.ramps, s.result)
		if evidence >= s.limits.Evidence {
			return
		}
		s.ramps, s.result = slices.Delete(s.ramps, weakest, weakest+1), without
		for _, neighbour := range []int{weakest - 1, weakest} {
			if neighbour >= 0 && neighbour < len(s.ramps) {
				s.move(neighbour)
			}
		}
	}
}

// weakest returns the ramp that a fit would miss least, its evidence, and the fit without it.
func (s *search) weakest(ramps []ramp, with fit) (weakest int, evidence float64, without fit) {
	products := s.products(ramps)
	for i := range ramps {
		if f := products.solve(len(s.fixed) + i); i == 0 || f.deviance < without.deviance {
			weakest, without = i, f
		}
	}
	saved := s.discount(ramps, with) * (without.deviance - with.deviance)
	return weakest, s.limits.Evidence + (saved-s.cost())/2, without
}

// evidence is, for each ramp, the highest limit at which pruning would keep it. Two ramps that
// undo each other are strong only together, and so both have the evidence of the weaker.
func (s *search) evidence() []float64 {
	evidence, limit := make([]float64, len(s.ramps)), math.Inf(-1)
	left, result := slices.Clone(s.ramps), s.result
	for len(left) > 0 {
		weakest, own, without := s.weakest(left, result)
		limit = max(limit, own)
		evidence[slices.IndexFunc(s.ramps, left[weakest].equals)] = limit
		left, result = slices.Delete(left, weakest, weakest+1), without
	}
	return evidence
}
