package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/counting"
)

// Most regions keep a steady share of the whole, or a steady ratio, up to the noise that their units
// explain. That noise is known and need not be learnt from 30 points, which makes their test sharp.

// steadyFreedom makes Student's t all but normal.
const steadyFreedom = 1000

// shape is how the whole runs through the periods, which a region with a steady share follows.
type shape struct {
	// levels are the whole's sums, and tested is its prediction for the tested periods.
	levels []float64
	tested float64
	// doubt is the variance of that prediction beyond the noise of its units, relative to its square.
	doubt float64
}

// learnShape needs the population loaded, and its verdict.
func (e *impact) learnShape(whole verdict) {
	e.shape.tested = floats.Sum(e.weights)
	if !e.countable() || e.denominator != nil || !(whole.Mean > 0) {
		return
	}
	if e.count(nil); e.signed(e.tally.pooled) {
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
	volume float64
	// dispersion is that of the past about the rate, and units the noise of all the periods.
	dispersion noise.Dispersion
	units      counting.Noise
}

func (s steady) expected() float64 { return s.rate * s.testedExposure / s.volume }

func (e *impact) fitSteady() steady {
	s, points := steady{testedExposure: e.shape.tested, volume: 1}, 0.0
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
	ratio := 1.0 // Pearson's χ² for each degree of freedom
	if squares := e.noiseOf(e.tally.past).Squares; squares > 0 {
		ratio = pearson / squares / (points - 1)
	}
	s.units = e.noiseOf(e.tally.pooled)
	s.units.Share = s.testedExposure / (s.testedExposure + s.pastExposure)
	if !e.tally.exact { // the past shows by how much the level overstates the noise
		const least, margin = 0.25, 1.5 // with 30 periods, chance passes the margin in one region in 25
		shrink := min(1, max(least, margin*ratio))
		s.units, ratio = s.units.Inflated(shrink), ratio/shrink
	}
	s.dispersion = noise.Dispersion{ChiSquare: ratio * (points - 1), Freedom: points - 1}
	return s
}

// judgeSteady tests a region by its units alone. Their variance grows by any dispersion that was seen,
// and by the doubt about the whole.
func (e *impact) judgeSteady(actual float64, s steady) verdict {
	expected, rest := s.expected(), 1-s.units.Share
	excess := rest * s.volume * (actual - expected)
	shared := e.shape.doubt * expected * expected * rest * rest / s.units.Variance()
	inflated := s.units.Inflated(max(1, s.dispersion.ChiSquare/s.dispersion.Freedom) + shared)
	deviation := math.Sqrt(inflated.Variance()) / rest / s.volume
	return verdict{
		Distribution: bsts.Student(expected, deviation, steadyFreedom).Within(e.bounds()),
		p:            max(inflated.PValue(excess), e.leastPValue()),
		steady:       &s,
	}
}
