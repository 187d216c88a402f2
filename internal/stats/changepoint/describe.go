package changepoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// shift is a ramp as it is told: a slide ends where the next one begins.
type shift struct {
	ramp
	// size is on the scale of the search.
	size, evidence float64
	// from and to bound the periods between the neighbouring shifts.
	from, to int
}

// describe turns the ramps that last, and that are the series' own, into changes.
func describe(s Series, v view, variants []design, found *search, smooth smoothed, limits Limits) (changes []Change) {
	shifts := lastingShifts(s, found, smooth, limits)
	if len(shifts) == 0 {
		return nil
	}
	// The series may have seasons that it shares with the rest, and that the search therefore did without.
	measure := func(given []float64, wasSearched bool) levels {
		values := smooth.values
		if !wasSearched {
			values = clipSpikes(given, variants[0].seasons, limits.seen()).values
		}
		return levelsOf(likeliest(variants, values, found.ramps), given, values, found.ramps, limits)
	}
	adjusted := measure(v.own, !v.againstRest)
	visible, relative := adjusted.withDoubtfulSeason(), adjusted
	if v.relative != nil {
		relative = measure(v.relative, v.againstRest)
	}
	for _, shift := range shifts {
		own := adjusted
		if shift.shareIn(visible.across(shift.narrowed(limits.seen()))) < shift.shareIn(own.across(shift))/2 {
			own = visible
		}
		c := own.across(shift)
		c.Evidence = shift.evidence
		if v.againstRest {
			c.Borrowed = 1 - shift.shareIn(c)
		}
		// If only the rest moved, or the rest moved much alike, the change is not this series'.
		isOwn := shift.shareIn(c) >= 0.25 && shift.shareIn(relative.across(shift)) >= 0.5
		isSteady := math.Abs(c.After-c.Before-c.Drift) < math.Abs(c.Drift)/2 // growth may vary its pace so much
		if !isOwn || isSteady {
			continue
		}
		if v.logarithmic {
			c = own.exponentiate(c)
		}
		changes = append(changes, c)
	}
	return changes
}

// lastingShifts returns those that are seen on both sides, and have the evidence.
func lastingShifts(s Series, found *search, smooth smoothed, limits Limits) (lasting []shift) {
	shifts := withoutRecurring(joinClose(found.shifts(), limits.Lasting), s)
	for i, shift := range shifts {
		if shift.first < limits.seen() || shift.middle() > len(s.Values)-limits.seen() {
			continue
		}
		shift.evidence = min(shift.evidence, evidenceAgainstSpikes(shifts, i, smooth.departures))
		if shift.evidence >= limits.Evidence {
			lasting = append(lasting, shift)
		}
	}
	return lasting
}

func (s *search) shifts() []shift {
	shifts, evidence := make([]shift, len(s.ramps)), s.evidence()
	for i, r := range s.ramps {
		told := shift{ramp: r, evidence: evidence[i], to: len(s.times)}
		for _, later := range s.ramps[i+1:] {
			if later.length() > 1 {
				told.last = max(r.first, min(told.last, later.first-1))
			}
			if later.first > told.last {
				told.to = min(told.to, later.first)
			}
		}
		for _, earlier := range shifts[:i] {
			if earlier.last < r.first {
				told.from = max(told.from, earlier.last)
			}
		}
		told.size = s.result.coefficients[len(s.fixed)+i] * r.at(told.last)
		shifts[i] = told
	}
	return shifts
}

// joinClose tells as one the shifts that follow each other within a lasting time. If they mostly undo each other,
// as at a holiday, it drops them.
func joinClose(shifts []shift, lasting int) (kept []shift) {
	for _, next := range shifts {
		if len(kept) == 0 || !next.isCloseTo(kept[len(kept)-1], lasting) {
			kept = append(kept, next)
			continue
		}
		earlier := kept[len(kept)-1]
		kept = kept[:len(kept)-1]
		joined, smaller := earlier, next
		if math.Abs(next.size) > math.Abs(earlier.size) {
			joined, smaller = next, earlier
		}
		switch part := smaller.size / joined.size; {
		case part <= -0.5:
			continue
		case part >= 0.5:
			joined.first, joined.last = earlier.first, max(earlier.last, next.last)
		}
		joined.size += smaller.size
		joined.from, joined.to = earlier.from, max(earlier.to, next.to)
		kept = append(kept, joined)
	}
	return kept
}

func (s shift) isCloseTo(earlier shift, lasting int) bool {
	return s.first > earlier.last && s.middle()-earlier.middle() < lasting
}

// withoutRecurring drops like shifts that lie the longest cycle apart. That tells a season from a change where
// the series is too short to learn the cycle.
func withoutRecurring(shifts []shift, s Series) []shift {
	if len(s.Cycles) == 0 {
		return shifts
	}
	length := s.Cycles[len(s.Cycles)-1].Length
	return slices.DeleteFunc(slices.Clone(shifts), func(a shift) bool {
		return slices.ContainsFunc(shifts, func(b shift) bool {
			apart := math.Abs(s.Times[a.middle()] - s.Times[b.middle()])
			return math.Abs(apart-length) < length/20 && a.size/b.size > 0.5 && a.size/b.size < 2
		})
	})
}

// evidenceAgainstSpikes is a sign test. The shorter side of a shift might be a run of spikes, which the noise of
// the fit knows nothing of. If a share π of periods depart by half the shift, k of m do so with a chance of at
// most exp(-m·KL(k/m, π)), by Chernoff's bound.
func evidenceAgainstSpikes(shifts []shift, i int, departures []float64) float64 {
	n, s := len(departures), shifts[i]
	begins, ends := 0, n // of the two sides, which reach to the shifts that go back half the way
	for _, other := range shifts {
		switch {
		case other.size/s.size > -0.5:
		case other.last < s.first:
			begins = other.middle()
		case other.first > s.last:
			ends = min(ends, other.middle())
		}
	}
	from, to, half := s.middle(), ends, s.size/2
	if from-begins < to-from {
		from, to, half = begins, from, -half
	}
	var elsewhere, back float64
	for t, departure := range departures {
		switch inside := from <= t && t < to; {
		case inside && departure/half < -1:
			back++
		case !inside && departure/half > 1:
			elsewhere++
		}
	}
	m := float64(to - from)
	share, usual := 1-back/m, (elsewhere+1)/(float64(n)-m+2)
	if !(share > usual) {
		return 0
	}
	evidence := m * stat.KullbackLeibler([]float64{share, 1 - share}, []float64{usual, 1 - usual})
	if from > 0 && to < n { // the run might have lain anywhere
		evidence -= math.Log(float64(n))
	}
	return evidence
}

// narrowed returns the shift with only a few periods on either side, in which a season does not move far.
func (s shift) narrowed(periods int) shift {
	s.from, s.to = max(s.from, s.first-periods), min(s.to, s.last+periods)
	return s
}

// shareIn is how much of the shift a series shows.
func (s shift) shareIn(c Change) float64 { return (c.After - c.Before - c.Drift) / s.size }
