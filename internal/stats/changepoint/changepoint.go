// Package changepoint finds the lasting changes of one series: steps, slides, a start and an end.
//
// The series is read as a straight trend, plus its seasons, plus a ramp for each change, plus noise that
// follows an AR(1) process. Ramps are chosen by penalised likelihood, as in Beaulieu and Killick (2018),
// "Distinguishing trends and shifts from memory in climate data". docs/changes.md describes the method.
package changepoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Fewest is the number of known values below which a series is not searched.
const Fewest = 8

// Series is a metric by period. All its slices have one element for each.
type Series struct {
	// Values are NaN where they are not known.
	Values []float64
	// Times number the periods, and ascend.
	Times []float64
	// Rest, if set, is the metric in all other rows.
	Rest []float64
	// Sizes, if set, say how much stands behind each value, as a mean's rows do.
	Sizes []float64
	// Cycles are the seasons that it may have, the shortest first.
	Cycles []Cycle
	// Adds says that it is a sum, so that a run of zeros at its edge is a start or an end.
	Adds bool
}

// Limits say what counts as a change.
type Limits struct {
	// Evidence is the least that a change needs: minus the logarithm of the false alarms allowed.
	Evidence float64
	// Lasting is the number of periods within which a change must not be undone.
	Lasting int
	// Most bounds the number of steps and slides, and with it the work.
	Most int
}

// seen is the number of periods that a change needs on either side. A week shows a new level in daily figures.
func (l Limits) seen() int { return max(min(l.Lasting, 7), l.Lasting/3) }

// Leeway is by how many times more false alarms are allowed in a list of that many changes, or more.
const Leeway = 20

// Near is the number of periods on either side of a change whose mean is the level there.
func (l Limits) Near() int { return 4 * l.seen() }

// Kind is the shape of a change.
type Kind string

// The kinds.
const (
	Step  Kind = "step"
	Slide Kind = "slide"
	Start Kind = "start"
	End   Kind = "end"
)

// Change is a lasting change.
type Change struct {
	Kind Kind
	// First is the position of the first period that differs, and Last that of the first with the full change.
	First, Last int
	// Before and After are the levels, without the seasons.
	Before, After float64
	// Drift is how far the earlier trend would have moved the level meanwhile.
	Drift float64
	// Borrowed is the share of the change, as it was detected, that is only the rest moving the other way.
	// It is negative if the rest moved the same way.
	Borrowed float64
	// Evidence is about minus the logarithm of the p-value, allowing for the search through the periods.
	Evidence float64
}

// Size is how far the level moved beyond its trend, but no more than it moved at all, or than it moved against the
// rest. Growth that stops therefore has a small size, however far the old trend would have led.
func (c Change) Size() float64 {
	beyondTrend := c.After - c.Before - c.Drift
	return math.Copysign(min(math.Abs(beyondTrend), math.Abs(c.After-c.Before)), beyondTrend) / max(1, 1-c.Borrowed)
}

// Find returns the changes of a series in the order of time.
func Find(s Series, limits Limits) []Change {
	known := s.known()
	if len(known) < Fewest {
		return nil
	}
	var changes []Change
	if s.Adds {
		known, changes = startAndEnd(s.Values, known, limits)
		known = whileOpen(s, known)
	}
	if len(known) >= Fewest {
		for _, c := range stepsAndSlides(s.at(known), limits) {
			c.First, c.Last = known[c.First], known[c.Last]
			changes = append(changes, c)
		}
	}
	slices.SortStableFunc(changes, func(a, b Change) int { return a.First - b.First })
	return changes
}

// known returns the positions that have a value.
func (s Series) known() []int {
	positions := make([]int, 0, len(s.Values))
	for i, value := range s.Values {
		if !math.IsNaN(value) {
			positions = append(positions, i)
		}
	}
	return positions
}

// at returns the series at some of its positions.
func (s Series) at(positions []int) Series {
	if len(positions) == len(s.Values) {
		return s
	}
	part := Series{
		Values: pickOut(s.Values, positions),
		Times:  pickOut(s.Times, positions),
		Rest:   pickOut(s.Rest, positions),
		Sizes:  pickOut(s.Sizes, positions),
		Adds:   s.Adds,
	}
	for _, cycle := range s.Cycles {
		cycle.Phases = pickOut(cycle.Phases, positions)
		part.Cycles = append(part.Cycles, cycle)
	}
	return part
}

func pickOut[T any](all []T, positions []int) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(positions))
	for i, position := range positions {
		picked[i] = all[position]
	}
	return picked
}

// stepsAndSlides takes a series whose values are all known.
func stepsAndSlides(s Series, limits Limits) []Change {
	if floats.Min(s.Values) == floats.Max(s.Values) {
		return nil
	}
	if isIntermittent(s.Values) {
		return inBlocks(s, limits)
	}
	all := newDesign(s, limits.Lasting)
	v := chooseView(s, all)
	smooth := clipSpikes(v.searched(), all.seasons, limits.seen())
	variants := all.variants()
	found := searchWithSeasons(variants, smooth.values, limits)
	// A collapse alone may favour the plain scale, on which the seasons would be far too large after it.
	isVast := func(size float64) bool { return math.Abs(size) > MeanSize(s.Values)/3 }
	sizes := found.result.coefficients[len(found.fixed):]
	if !v.logarithmic && found.seasonal > 0 && slices.ContainsFunc(sizes, isVast) {
		if multiplied, ok := inLogarithms(s, all); ok {
			v, smooth = multiplied, clipSpikes(multiplied.searched(), all.seasons, limits.seen())
			found = searchWithSeasons(variants, smooth.values, limits)
		}
	}
	if len(found.ramps) == 0 {
		return nil
	}
	return describe(s, v, variants, found, smooth, limits)
}
