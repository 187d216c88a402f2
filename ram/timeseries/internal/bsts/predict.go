package bsts

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Predict returns the distribution of Σ weights[i]·y[from+i], for points after the past. Of a
// single point within the past it gives the prediction from one step before, which is NaN where
// the level starts.
func (m *Model) Predict(from int, weights []float64) Distribution {
	width, total := len(m.data.X)+1, 0.0
	for _, weight := range weights {
		total += weight
	}
	for i := range m.components {
		c := &m.components[i]
		f, regressors := c.filter, m.work[:width-1]
		for j := range regressors {
			regressors[j] = dot(weights, f.gap(j)[from:])
		}
		level := dot(weights, m.y[from:]) - dot(weights, f.gap(width - 1)[from:])
		spread, later := 0.0, total
		for s, weight := range weights {
			later -= weight // two levels share the uncertainty of the earlier one
			spread += weight*(weight+2*later)*f.uncertainty[from+s] + weight*weight*(1-f.drift)*m.data.Variance[from+s]
		}
		m.project(c, regressors, level, spread)
	}
	return m.collapse(m.origin * total)
}

// Coefficients returns the distribution of weights·β.
func (m *Model) Coefficients(weights []float64) Distribution {
	for i := range m.components {
		m.project(&m.components[i], weights, 0, 0)
	}
	return m.collapse(0)
}

// project adds the mean and the variance of regressors·β to those given.
func (m *Model) project(c *component, regressors []float64, mean, spread float64) {
	width := len(regressors) + 1
	whitened := m.work[width:][:width-1]
	solve(whitened, regressors, c.factor, width)
	c.mean = mean + dot(whitened, c.factor[(width-1)*width:])
	c.spread = (spread + dot(whitened, whitened)) * c.noise
}

// collapse returns the Student's t with the mean, the variance and about the kurtosis of the
// mixture of the components, each of which is a Student's t itself.
func (m *Model) collapse(offset float64) Distribution {
	var mean, second, fourth float64
	for _, c := range m.components {
		mean += c.weight * c.mean
	}
	for _, c := range m.components {
		away, variance := (c.mean-mean)*(c.mean-mean), c.spread*m.freedom/(m.freedom-2)
		second += c.weight * (away + variance)
		fourth += c.weight * (away*away + 6*away*variance + 3*variance*variance*(m.freedom-2)/(m.freedom-4))
	}
	if math.IsNaN(second) || math.IsInf(m.unit*math.Sqrt(second), 0) {
		return Student(math.NaN(), math.NaN(), m.freedom)
	}
	freedom := m.freedom
	if excess := fourth/(second*second) - 3; excess > 0 {
		freedom = min(freedom, math.Round(4+6/excess))
	}
	return Student(offset+m.unit*mean, m.unit*math.Sqrt(second), freedom)
}

// Errors returns how many standard deviations each past point lay from its prediction one step before, at the
// likeliest point of the grid. It is NaN where there is none. That costs far less than a Predict for each.
func (m *Model) Errors() []float64 {
	best := m.likeliest()
	last := len(m.data.X)
	errors := slices.Clone(best.filter.gap(last)[:m.data.Past])
	// Back-substitution gives β from the Cholesky factor, the last coefficient first.
	beta := append(m.work[:0], best.factor[last*(last+1):][:last]...)
	for j := last - 1; j >= 0; j-- {
		row := best.factor[j*(last+1):]
		beta[j] *= row[j]
		floats.AddScaled(beta[:j], -beta[j], row[:j])
		floats.AddScaled(errors, -beta[j], best.filter.gap(j)[:len(errors)])
	}
	for t, precision := range best.filter.precision[:len(errors)] {
		errors[t] *= math.Sqrt(precision / best.noise)
		if precision == 0 {
			errors[t] = math.NaN()
		}
	}
	return errors
}

// Deviance is n·ln of the variance of a one-step error, where n is the length of the past. It compares fits of one
// series from which a few points were left out.
func (m *Model) Deviance() float64 {
	best := m.likeliest()
	innovations := m.freedom - m.data.Prior.Points
	return float64(m.data.Past) * (math.Log(best.noise) + 2*math.Log(m.unit) + best.filter.logDet/innovations)
}

func (m *Model) likeliest() component {
	return slices.MaxFunc(m.components, func(a, b component) int { return cmp.Compare(a.weight, b.weight) })
}
