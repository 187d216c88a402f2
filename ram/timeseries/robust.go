package timeseries

import (
	"cmp"
	"math"
	"slices"
)

// One spike or step in the window widens a normal model's range for as long as it stays there, and so hides the
// next incident. Such points get an intervention (Box and Tiao, 1975): a spike is left out, and at a step the level
// starts anew.

const (
	// suspect is the error from which a point is tried. A spike inflates the noise that it is measured by, and
	// cannot reach 5.5 among 30 points.
	suspect = 3
	// proof is how many standard deviations of the remaining noise each intervention must account for.
	proof = 6
)

// intervene fits the model again without its spikes, or with its step, if that removes enough noise. It notes the
// errors of the spikes, since they are evidence of a heavy tail.
func (e *impact) intervene() (changed bool) {
	errors := e.model.Errors()
	var suspects []int
	for t, miss := range errors {
		if math.Abs(miss) > suspect {
			suspects = append(suspects, t)
		}
	}
	if len(suspects) == 0 || e.isIntermittent() {
		return false
	}
	slices.SortStableFunc(suspects, func(a, b int) int { return cmp.Compare(math.Abs(errors[b]), math.Abs(errors[a])) })
	const mostSpikes = 3
	suspects = suspects[:min(len(suspects), mostSpikes)]
	before, kept := e.model.Deviance(), slices.Clone(e.Y)
	// price is what some errors of proof standard deviations add to the deviance, which estimates the noise with them.
	price := func(errors int) float64 {
		return float64(e.window) * math.Log1p(float64(errors)*proof*proof/float64(e.window))
	}

	for _, t := range suspects {
		e.Y[t] = math.NaN()
	}
	if e.fit() == "" && e.model.Deviance()+price(len(suspects)) < before {
		for _, t := range suspects {
			e.spikes = append(e.spikes, kept[t]-e.model.Predict(t, []float64{1}).Mean)
		}
		return true
	}
	copy(e.Y, kept)
	// A young step may yet prove to be an incident, whose end would then be taken for the next.
	if step := suspects[0]; step+2*e.lasting() <= e.window && !e.Restart[step] {
		e.Restart[step] = true
		if e.fit() == "" && e.model.Deviance()+price(1) < before {
			return true
		}
		e.Restart[step] = false
	}
	e.fit()
	return false
}

// isIntermittent reports whether half of the past is zero. Every other value of such a series is a spike.
func (e *impact) isIntermittent() bool {
	balance := 0
	for _, y := range e.Y[:e.window] {
		if y == 0 {
			balance++
		} else if !math.IsNaN(y) {
			balance--
		}
	}
	return balance >= 0
}

// leaveOutGiantUnit serves a sum that has fallen. One unit with most of the past's Σx² would make all the others
// count for nothing, although it says nothing of how low they can go.
func (e *impact) leaveOutGiantUnit(actual float64) (found bool) {
	if e.denominator != nil || len(e.events.levels) == 0 || e.signed(e.tally.pooled) {
		return false
	}
	const giant = 0.8
	squares := e.tally.level.moments[0]
	for t, y := range e.Y[:e.window] {
		if math.IsNaN(y) || !(e.row(e.cells, t)[squares] > giant*e.tally.past[squares]) {
			continue
		}
		usual := (e.weighted(e.numerator, e.tally.past) - y) / float64(e.window-1)
		if found = actual < usual*float64(e.tested) && !e.isIntermittent(); found {
			e.Y[t] = math.NaN()
		}
	}
	return found
}
