package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/counting"
)

// On single events a region is tested in one of three ways, by how its past behaves.
//
//   - Most regions keep a steady share of the whole, or a steady ratio, up to the noise that their
//     units explain. That noise is known and need not be learnt from 30 points, which makes the test sharp.
//   - A region that varies more has seasons or drift of its own. The time-series model predicts it, and
//     the noise of its units is a floor: the larger of the two p-values counts.
//   - A region that varies far less runs to a timetable, and is tested as totals are.
const (
	// These bound the dispersion: the variance seen over that which the units explain. With 30
	// periods, chance passes the first in one region in 25, and the second in one in 50,000.
	restless, timetabled = 1.5, 0.25
	// steadyFreedom makes Student's t all but normal.
	steadyFreedom = 1000
)

// shape is how the whole runs through the periods, which a region with a steady share follows.
type shape struct {
	// levels are the whole's sums, and tested is its prediction for the tested periods.
	levels []float64
	tested float64
	// doubt is the variance of that prediction beyond the noise of its units, relative to its square.
	doubt float64
	// ratio is the whole's, if the metric is one, and spread the variance of a unit of its volume.
	ratio, spread float64
}

// learnShape needs the population loaded, and its verdict.
func (e *impact) learnShape(whole verdict) {
	e.shape.tested = floats.Sum(e.weights)
	if !e.countable() || whole.reason != "" {
		return
	}
	if e.denominator != nil {
		e.shape.ratio, e.shape.spread = whole.Mean, e.noiseOf(e.tally.past).Squares/e.weighted(e.denominator, e.tally.past)
	}
	if e.denominator != nil || !(whole.Mean > 0) || e.signed(e.tally.pooled) {
		return
	}
	const slack = 1.3 // a variance that is estimated from 30 points is this much too large by chance
	odds := whole.Mean / e.weighted(e.numerator, e.tally.past)
	beyond := whole.Deviation*whole.Deviation - slack*e.noiseOf(e.tally.past).Squares*odds*(1+odds)
	e.shape = shape{levels: slices.Clone(e.observed), tested: whole.Mean, doubt: max(0, beyond) / whole.Mean / whole.Mean}
}

// exposure is what a point's numerator is proportional to in a steady region.
func (e *impact) exposure(t int) float64 {
	if e.denominator != nil {
		return e.sizes[t]
	}
	return e.shape.levels[t]
}

// steady is a region's prediction on the assumption that it is steady.
type steady struct {
	// rate is the past's numerator over its exposure.
	rate, pastExposure, testedExposure float64
	// volume turns the metric of the tested periods into their numerator.
	volume     float64
	dispersion float64
}

func (e *impact) fitSteady() steady {
	s, points := steady{testedExposure: e.shape.tested, volume: 1, dispersion: 1}, 0.0
	if e.denominator != nil {
		s.volume = floats.Sum(e.sizes[e.window:])
		s.testedExposure = s.volume
	}
	known := func(t int) bool { return !math.IsNaN(e.Y[t]) && e.exposure(t) > 0 }
	numerator := func(t int) float64 {
		if e.denominator != nil {
			return e.Y[t] * e.sizes[t]
		}
		return e.Y[t]
	}
	for t := range e.window {
		if known(t) {
			s.rate, s.pastExposure, points = s.rate+numerator(t), s.pastExposure+e.exposure(t), points+1
		}
	}
	s.rate /= s.pastExposure
	pearson := 0.0
	for t := range e.window {
		if known(t) {
			residual := numerator(t) - s.rate*e.exposure(t)
			pearson += residual * residual * s.pastExposure / e.exposure(t)
		}
	}
	if squares := e.noiseOf(e.tally.past).Squares; squares > 0 {
		s.dispersion = pearson / squares / (points - 1)
	}
	return s
}

// judgeEvents tests a region whose metric is countable. The series has passed [frame.untestable].
func (e *impact) judgeEvents(region cube.Region, actual float64, ownCalendar bool) verdict {
	s, noise := e.fitSteady(), e.noiseOf(e.tally.pooled)
	noise.Share = s.testedExposure / (s.testedExposure + s.pastExposure)
	if !e.tally.exact { // the past shows by how much the level overstates the noise
		shrink := min(1, max(timetabled, restless*s.dispersion))
		noise, s.dispersion = noise.Inflated(shrink), s.dispersion/shrink
	}
	expected := s.rate * s.testedExposure / s.volume
	if len(region) == 0 || ownCalendar || len(e.predictors) > 0 || slices.Contains(e.Restart, true) ||
		!(s.dispersion <= restless && s.dispersion >= timetabled && noise.Variance() > 0) {
		return e.judgeRestless(actual, expected, s, noise)
	}
	excess := (1 - noise.Share) * s.volume * (actual - expected)
	shared := e.shape.doubt * expected * expected * (1 - noise.Share) * (1 - noise.Share) / noise.Variance()
	inflated := noise.Inflated(max(1, s.dispersion) + shared)
	v := verdict{p: inflated.PValue(excess), evidence: e.evidence(noise, excess, expected), steady: &s}
	v.Distribution = bsts.Student(expected, math.Sqrt(inflated.Variance())/(1-noise.Share)/s.volume, steadyFreedom).Within(e.bounds())
	return v
}

// judgeRestless puts the noise of the units under the time-series model.
func (e *impact) judgeRestless(actual, ifSteady float64, s steady, noise counting.Noise) verdict {
	v := e.judgeSeries(actual)
	if v.reason != "" || !(noise.Variance() > 0) {
		return v
	}
	expected := v.Mean
	if noise.Emptying { // a sparse series can be predicted at 0, beside which any unit is a miracle
		expected = max(expected, min(ifSteady/4, actual))
		noise.Share = expected / (expected + e.weighted(e.numerator, e.tally.past))
	}
	// The prediction's variance, and that of the past's units, in the scale of the excess.
	scale := (1 - noise.Share) * s.volume
	seen, ofPast := v.Deviation*v.Deviation*scale*scale, noise.Share*e.noiseOf(e.tally.past).Squares
	excess := scale * (actual - expected)
	v.evidence = e.evidence(noise, excess, expected)
	const fewestRows = 3
	isQuiet := seen < timetabled*ofPast && !slices.Contains(e.Restart, true) // a new level still has the old one's noise
	if isQuiet && e.tally.exact && noise.Share*e.tally.past[e.rows] >= fewestRows {
		return v
	}
	if v.p = max(v.p, noise.PValue(excess)); seen < noise.Variance() {
		v.Distribution = v.Widened(math.Sqrt(noise.Variance()) / scale).Within(e.bounds())
	}
	return v
}

// evidence takes a ratio's rows for no less varied than the whole's are, for their level. By their
// own noise, a part whose rows are all alike would outrank the region that moved.
func (e *impact) evidence(noise counting.Noise, excess, expected float64) float64 {
	if e.denominator != nil {
		spread := e.shape.spread
		if e.shape.ratio > 0 && !e.signed(e.tally.pooled) {
			level := expected / e.shape.ratio
			spread *= level * level
		}
		noise.Squares = max(noise.Squares, spread*e.weighted(e.denominator, e.tally.pooled))
	}
	return noise.Evidence(excess)
}
