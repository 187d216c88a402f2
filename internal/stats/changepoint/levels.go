package changepoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// levels are a series as some ramps fit it.
type levels struct {
	regression
	ramps  []ramp
	limits Limits
	// values are the given ones without spikes, adjusted lack the seasons too, and fitted are the trend and the ramps.
	given, values, adjusted, fitted []float64
	coefficients                    []float64
	// lowest and highest bound the given values.
	lowest, highest float64
}

func levelsOf(r regression, given, values []float64, ramps []ramp, limits Limits) levels {
	l := levels{regression: r, ramps: r.rebuild(ramps), limits: limits, given: given, values: values}
	l.lowest, l.highest = floats.Min(given), floats.Max(given)
	l.coefficients, l.fitted = r.fit(l.ramps).coefficients, make([]float64, len(values))
	for t := range values {
		l.fitted[t] = l.fittedAt(t, len(values))
	}
	l.adjusted = floats.SubTo(make([]float64, len(values)), values, l.fitted)
	r.removeSeasons(l.adjusted)
	floats.Add(l.adjusted, l.fitted)
	return l
}

// withDoubtfulSeason returns the levels with the longest season left in, if that was seen only a few times. One
// odd year then passes for a part of the season, and makes the others seem to change where nobody can see it.
func (l levels) withDoubtfulSeason() levels {
	const fewestSure = 3
	last := len(l.seasons) - 1
	if last < 0 || l.times[len(l.times)-1]-l.times[0]+1 >= fewestSure*l.seasons[last].Length {
		return l
	}
	return levelsOf(l.with(l.seasons[:last]).regress(l.values), l.given, l.values, l.ramps, l.limits)
}

// fittedAt is the trend plus the ramps that begin before a period, but for a constant.
func (l *levels) fittedAt(t, before int) float64 {
	value := l.coefficients[1] * l.times[t]
	for i, r := range l.ramps {
		if r.first < before {
			value += l.coefficients[len(l.fixed)+i] * r.at(t)
		}
	}
	return value
}

// across measures a shift by the periods next to it, so that a reader finds its levels in the data.
func (l levels) across(s shift) Change {
	levelAt := func(t, from, to int) float64 {
		weights := l.weights[from:to]
		level := l.fitted[t] + stat.Mean(l.adjusted[from:to], weights) - stat.Mean(l.fitted[from:to], weights)
		if !slices.ContainsFunc(l.given[from:to], func(value float64) bool { return value != l.given[t] }) {
			return l.given[t] // a constant, such as 0, needs no fit
		}
		return max(l.lowest, min(level, l.highest))
	}
	near := l.limits.Near()
	c := Change{Kind: Step, First: s.first, Last: s.last}
	if s.length() > 2 { // a step within a period shows in two
		c.Kind = Slide
	}
	c.Before = levelAt(s.first-1, max(s.from, s.first-near), s.first)
	c.After = levelAt(s.last, max(s.first, min(s.last, s.to-l.limits.seen())), min(s.to, s.last+near))
	// The slope just before it, but for that of slides that have ended.
	slope := l.fittedAt(s.first, s.first) - l.fitted[s.first-1]
	c.Drift = slope * float64(s.length())
	return c
}

// exponentiate brings a change back from logarithms. The levels become means over the seasons, and not their
// geometric means, by Duan's smearing factor.
func (l levels) exponentiate(c Change) Change {
	var smearing float64
	for t, value := range l.values {
		smearing += math.Exp(value-l.adjusted[t]) / float64(len(l.values))
	}
	c.Before, c.After = smearing*math.Exp(c.Before), smearing*math.Exp(c.After)
	c.Drift = c.Before * math.Expm1(c.Drift)
	return c
}
