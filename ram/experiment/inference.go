package experiment

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// estimate is a sum of independent terms.
type estimate struct {
	value, variance float64
	// doubt is the sum of each term's variance² over its degrees of freedom (Welch-Satterthwaite).
	doubt float64
}

func (e estimate) minus(other estimate) estimate {
	return estimate{e.value - other.value, e.variance + other.variance, e.doubt + other.doubt}
}

// estimate returns the effect. Its variance is NaN if a side has fewer than two units.
func (a arms) estimate(proportion bool) estimate {
	var terms [2]estimate
	for side, m := range a {
		n := m[units]
		scatter := m.scatter() * n / (n - 1)
		switch pooled := a.pooled(); {
		case n < 2:
			scatter = math.NaN()
		case proportion: // Agresti and Caffo: one more success and one more failure
			p := (m[sumA] + 1) / (m[sumB] + 2)
			scatter = p * (1 - p) / (m[sumB] + 2) * m[sumB] * m[sumB]
		case scatter == 0: // a few equal values do not show that the side has no noise
			scatter = pooled.scatter() * n / (pooled[units] - 1)
		}
		terms[side] = estimate{value: m.ratio(), variance: scatter / (m[sumB] * m[sumB])}
		if !proportion {
			terms[side].doubt = terms[side].variance * terms[side].variance / (n - 1)
		}
	}
	return terms[sides.Test].minus(terms[sides.Control])
}

// distribution returns that of the estimate over its standard error, or nil if there is none.
func (e estimate) distribution() interface {
	CDF(float64) float64
	Quantile(float64) float64
} {
	const asGoodAsNormal = 1e7
	switch freedom := e.variance * e.variance / e.doubt; {
	case math.IsNaN(freedom) || math.IsNaN(e.value):
		return nil
	case freedom > asGoodAsNormal:
		return distuv.UnitNormal
	default:
		return distuv.StudentsT{Sigma: 1, Nu: freedom}
	}
}

func (e estimate) pValue() float64 {
	d := e.distribution()
	if d == nil {
		return math.NaN()
	}
	return 2 * d.CDF(-math.Abs(e.value)/math.Sqrt(e.variance))
}

func (e estimate) interval(confidence float64) (lower, upper float64) {
	d := e.distribution()
	if d == nil {
		return math.NaN(), math.NaN()
	}
	margin := d.Quantile((1+confidence)/2) * math.Sqrt(e.variance)
	return e.value - margin, e.value + margin
}

// scoreTest returns the p-value of Pearson's chi-squared test for two proportions.
func (a arms) scoreTest() float64 {
	p := a.pooled().ratio()
	return estimate{value: a.effect(), variance: p * (1 - p) * (1/a[sides.Test][sumB] + 1/a[sides.Control][sumB])}.pValue()
}

// newcombe returns the interval for a difference of proportions that is made of their Wilson intervals.
func (a arms) newcombe(confidence float64) (lower, upper float64) {
	z := distuv.UnitNormal.Quantile((1 + confidence) / 2)
	var below, above [2]float64
	for side, m := range a {
		p, n := m.ratio(), m[sumB]
		centre, margin := (m[sumA]+z*z/2)/(n+z*z), z*math.Sqrt(n*p*(1-p)+z*z/4)/(n+z*z)
		below[side], above[side] = p-(centre-margin), centre+margin-p
	}
	return a.effect() - math.Hypot(below[sides.Test], above[sides.Control]), a.effect() + math.Hypot(above[sides.Test], below[sides.Control])
}
