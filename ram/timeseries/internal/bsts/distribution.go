package bsts

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Distribution is a Student's t that may lean away from a bound.
type Distribution struct {
	Mean, Deviation float64
	freedom         float64
	// skewness bends it as the Wilson-Hilferty cube bends a normal distribution into a gamma.
	skewness       float64
	floor, ceiling float64
}

// Student returns a Student's t with this standard deviation. It needs more than 2 degrees of freedom.
func Student(mean, deviation, freedom float64) Distribution {
	return Distribution{Mean: mean, Deviation: deviation, freedom: freedom, floor: math.Inf(-1), ceiling: math.Inf(1)}
}

// Within confines the distribution, and gives it the skewness of a Poisson or binomial count with
// its mean and deviation. Without that, small counts and rare events raise false alarms.
func (d Distribution) Within(floor, ceiling float64) Distribution {
	const steepest = 4
	d.Mean, d.floor, d.ceiling = min(max(d.Mean, floor), ceiling), floor, ceiling
	d.skewness = min(d.Deviation/(d.Mean-floor), steepest) - min(d.Deviation/(ceiling-d.Mean), steepest)
	return d
}

// Widened returns the distribution with another deviation, and without its bounds.
func (d Distribution) Widened(deviation float64) Distribution {
	return Student(d.Mean, deviation, d.freedom)
}

const negligibleSkewness = 1e-6

// scale is that of a Student's t with unit variance.
func (d Distribution) scale() float64 { return math.Sqrt((d.freedom - 2) / d.freedom) }

// score returns the value of a standard Student's t that is as far out as x.
func (d Distribution) score(x float64) float64 {
	z := (x - d.Mean) / d.Deviation
	if s := d.skewness; math.Abs(s) > negligibleSkewness {
		z = 6/s*(math.Cbrt(1+s*z/2)-1) + s/6
	}
	return z / d.scale()
}

// value is the inverse of score.
func (d Distribution) value(score float64) float64 {
	z := score * d.scale()
	if s := d.skewness; math.Abs(s) > negligibleSkewness {
		root := 1 + s*(z-s/6)/6
		z = 2 / s * (root*root*root - 1)
	}
	return min(max(d.Mean+d.Deviation*z, d.floor), d.ceiling)
}

// PValue returns the probability of a value as far out as x, on either side. As in Blaker's exact
// test, the other side counts only if its bound lets a value be that far out.
func (d Distribution) PValue(x float64) float64 {
	z := d.score(x)
	switch {
	case math.IsNaN(z):
		return z
	case z*(x-d.Mean) <= 0: // between the median and the mean
		return 1
	}
	p := distuv.StudentsT{Sigma: 1, Nu: d.freedom}.CDF(-math.Abs(z))
	if d.score(d.floor) <= -z && -z <= d.score(d.ceiling) {
		p *= 2
	}
	const smallest = 1e-300 // keeps the logarithm finite
	return max(p, smallest)
}

// Alpha is the probability outside the usual interval.
const Alpha = 0.05

// Interval returns the values between which the p-value is at least alpha.
func (m *Model) Interval(d Distribution, alpha float64) (lower, upper float64) {
	oneSide, twoSides := m.critical(d.freedom, alpha), m.critical(d.freedom, alpha/2)
	limit := func(room float64) float64 { return min(max(room, oneSide), twoSides) }
	return d.value(-limit(d.score(d.ceiling))), d.value(limit(-d.score(d.floor)))
}

// critical returns the value that a standard Student's t exceeds with the given probability. That
// costs more than a fit, so the probability is rounded by up to 0.3% and the answer kept.
func (m *Model) critical(freedom, tail float64) float64 {
	const stepsPerHalving = 128
	tail = Alpha * math.Exp2(math.Round(stepsPerHalving*math.Log2(max(tail, 1e-100)/Alpha))/stepsPerHalving)
	key := [2]float64{freedom, tail}
	if _, known := m.quantiles[key]; !known {
		if m.quantiles == nil {
			m.quantiles = map[[2]float64]float64{}
		}
		m.quantiles[key] = -distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(tail)
	}
	return m.quantiles[key]
}
