// Package bsts fits a Bayesian structural time-series model without sampling:
//
//	y[t]     = level[t] + x[t]·β + noise,  noise ~ N(0, σ²(1-ρ)·variance[t])
//	level[t] = level[t-1] + step,          step  ~ N(0, σ²ρ)
//	β[j] ~ N(0, σ²g), with one g for each group of regressors
//
// A Kalman filter integrates the level out, and conjugacy β and σ². What remains, ρ and each g,
// is summed over a grid, every point weighted by its marginal likelihood.
package bsts

import (
	"math"
	"slices"
)

// Group is a run of regressors that share a prior.
type Group struct {
	Size int
	// Priors are the values of g, all equally likely. [Absent] leaves the group out.
	Priors []float64
}

// Absent is a prior variance so small that the regressors have no say.
const Absent = 1e-12

// Data is one series. All its slices of time points are equally long.
type Data struct {
	// Y is NaN where it is unknown.
	Y []float64
	// Variance is the noise of each point relative to that of a typical one.
	Variance []float64
	// Restart marks the points at which the level forgets its past.
	Restart []bool
	// X holds one slice for each regressor, in the order of the groups.
	X      [][]float64
	Groups []Group
	// Past is how many leading points the model learns from.
	Past int
	// Resolution is a deviation that the model takes as seen once, so that σ is never 0.
	Resolution float64
	Prior      Prior
}

// Prior is what is known of σ from elsewhere: a deviation, taken as seen in so many points.
type Prior struct{ Points, Deviation float64 }

// drifts is the grid of ρ with its prior, which leans towards a steady level.
var drifts = [...]struct{ share, prior float64 }{
	{0, 3}, {0.01, 2}, {0.05, 2}, {0.15, 1.5}, {0.4, 1}, {0.7, 0.75}, {0.95, 0.75},
}

// Model is a posterior. The zero value is ready for [Model.Fit], which reuses its memory.
type Model struct {
	data       Data
	y          []float64 // (Y - origin) / unit, and 0 where Y is unknown
	origin     float64
	unit       float64
	freedom    float64
	filters    [len(drifts)]filter
	components []component
	factors    []float64
	priors     []float64
	work       []float64
	quantiles  map[[2]float64]float64
}

// component is the posterior at one point of the grid.
type component struct {
	filter *filter
	// factor is the Cholesky factor of β's precision, with one more row for y.
	factor []float64
	// noise is the estimate of σ².
	noise  float64
	weight float64
	// mean and spread describe the quantity that was last asked for.
	mean, spread float64
}

// MinInnovations is how many points Fit needs beside those at which the level starts.
const MinInnovations = 6

// Fit computes the posterior, and reports whether there were enough points. The data must not
// change while the model is in use.
func (m *Model) Fit(data Data) bool {
	m.data = data
	m.standardize()
	for i := range m.filters {
		m.freedom = float64(m.filters[i].run(&m.data, m.y, drifts[i].share)) + data.Prior.Points
	}
	if m.freedom < MinInnovations {
		return false
	}
	choices, width := 1, len(data.X)+1
	for _, group := range data.Groups {
		choices *= len(group.Priors)
	}
	m.components, m.priors, m.work = m.components[:0], resize(m.priors, width), resize(m.work, 2*width)
	m.factors = resize(m.factors, choices*len(drifts)*width*width)
	resolution, prior := data.Resolution/m.unit, data.Prior.Deviation/m.unit
	priorSquares := resolution*resolution + data.Prior.Points*prior*prior
	for choice := range choices {
		logPriors := m.choosePriors(choice)
		for i := range m.filters {
			f := &m.filters[i]
			factor := m.factors[len(m.components)*width*width:][:width*width]
			residual, logDet := factorize(factor, f.gram, m.priors)
			residual = max(residual+priorSquares, 1e-30)
			logWeight := -(f.logDet + logDet + logPriors + m.freedom*math.Log(residual)) / 2
			m.components = append(m.components, component{filter: f, factor: factor, noise: residual / m.freedom, weight: logWeight})
		}
	}
	m.normalize()
	return true
}

func (m *Model) standardize() {
	low, high := math.Inf(1), math.Inf(-1)
	for _, y := range m.data.Y[:m.data.Past] {
		if !math.IsNaN(y) {
			low, high = min(low, y), max(high, y)
		}
	}
	m.origin, m.unit = low/2+high/2, max(high/2-low/2, m.data.Resolution, math.SmallestNonzeroFloat64)
	m.y = resize(m.y, len(m.data.Y))
	clear(m.y)
	for t, y := range m.data.Y[:m.data.Past] {
		if !math.IsNaN(y) {
			m.y[t] = (y - m.origin) / m.unit
		}
	}
}

// choosePriors sets the prior precisions for one choice of each g, and returns the log determinant
// of the prior covariance.
func (m *Model) choosePriors(choice int) (logDet float64) {
	precisions := m.priors[:0]
	for _, group := range m.data.Groups {
		g := group.Priors[choice%len(group.Priors)]
		choice /= len(group.Priors)
		logDet += float64(group.Size) * math.Log(g)
		for range group.Size {
			precisions = append(precisions, 1/g)
		}
	}
	m.priors[len(precisions)] = 0
	return logDet
}

// normalize turns log likelihoods into posterior weights, and drops those too small to matter.
func (m *Model) normalize() {
	best, total := math.Inf(-1), 0.0
	for _, c := range m.components {
		best = max(best, c.weight)
	}
	for i := range m.components {
		c := &m.components[i]
		c.weight = drifts[i%len(drifts)].prior * math.Exp(c.weight-best)
		total += c.weight
	}
	m.components = slices.DeleteFunc(m.components, func(c component) bool { return c.weight < 1e-7*total })
	for i := range m.components {
		m.components[i].weight /= total
	}
}

func resize(s []float64, n int) []float64 { return slices.Grow(s[:0], n)[:n] }
