package experiment

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// moments add up a vector over the independent units of one group. The vector is pairs of a numerator
// and a denominator: that after the start and, if there is a start, that before it.
type moments struct {
	units    float64
	sums     []float64
	products [][]float64
}

// aggregates are the SQL for the moments of a vector, in the order that readMoments expects. Present is
// the condition for the units that count.
func aggregates(vector []string, present string) []string {
	all := []string{"sum(CASE WHEN " + present + " THEN 1 ELSE 0 END)"}
	for i, x := range vector {
		all = append(all, "sum("+x+")")
		for _, y := range vector[:i+1] {
			all = append(all, fmt.Sprintf("sum(%s * %s)", x, y))
		}
	}
	return all
}

func noMoments(width int) moments {
	m := moments{sums: make([]float64, width), products: make([][]float64, width)}
	for i := range m.products {
		m.products[i] = make([]float64, width)
	}
	return m
}

// readMoments also returns the values that follow.
func readMoments(values []cube.Value, width int) (m moments, rest []cube.Value) {
	next := func() float64 {
		x := values[0].Float()
		values = values[1:]
		return x
	}
	m = noMoments(width)
	m.units = next()
	for i := range width {
		m.sums[i] = next()
		for j := range i + 1 {
			m.products[i][j] = next()
			m.products[j][i] = m.products[i][j]
		}
	}
	return m, values
}

// beside returns the moments of a region's vector followed by that of all other rows, if no unit has both.
func (m moments) beside(whole moments) moments {
	width := len(m.sums)
	both := noMoments(2 * width)
	both.units = whole.units
	for i := range width {
		both.sums[i], both.sums[width+i] = m.sums[i], whole.sums[i]-m.sums[i]
		for j := range width {
			both.products[i][j] = m.products[i][j]
			both.products[width+i][width+j] = whole.products[i][j] - m.products[i][j]
		}
	}
	return both
}

// ratio is that of one pair.
func (m moments) ratio(pair int) float64 { return m.sums[2*pair] / m.sums[2*pair+1] }

// contrast adds up the pairs' ratios with some signs. Its variance is the delta method's, which for
// one mean is the usual s²/n (Deng, Knoblich and Lu, 2018).
func (m moments) contrast(signs ...float64) (value, variance float64) {
	gradient := make([]float64, len(m.sums))
	for pair, sign := range signs {
		if sign != 0 {
			value += sign * m.ratio(pair)
			gradient[2*pair] = sign / m.sums[2*pair+1]
			gradient[2*pair+1] = -gradient[2*pair] * m.ratio(pair)
		}
	}
	scale := 0.0
	for i, x := range gradient {
		for j, y := range gradient {
			variance += x * y * m.products[i][j]
		}
		scale += x * x * m.products[i][i]
	}
	const rounding = 1e-13
	if variance <= rounding*scale {
		return value, 0
	}
	return value, variance * m.units / (m.units - 1)
}

// groups are the moments of the test and the control group.
type groups [2]moments

// estimate is a difference between the groups.
type estimate struct{ value, variance, freedom float64 }

// welch is Welch's test of a contrast. A group whose units are all alike may not stay so, and takes the
// other's variance. If cautious, so does any group that varies less than both do together: far out in
// the tail, a few units of a skewed metric would else seem too sure.
func (g groups) welch(cautious bool, signs ...float64) (e estimate) {
	var values, variances [2]float64
	var pooled, doubt float64
	for side, m := range g {
		values[side], variances[side] = m.contrast(signs...)
		pooled += variances[side] * m.units * m.units / (g[0].units + g[1].units)
	}
	for side, m := range g {
		if cautious || variances[side] == 0 {
			variances[side] = max(variances[side], pooled/m.units)
		}
		e.variance += variances[side]
		doubt += variances[side] * variances[side] / (m.units - 1)
	}
	e.value, e.freedom = values[sides.Test]-values[sides.Control], e.variance*e.variance/doubt
	return e
}

// known reports whether the units vary, so that there is a test.
func (e estimate) known() bool { return e.variance > 0 && e.freedom > 0 && !math.IsInf(e.variance, 0) }

func (e estimate) student() distuv.StudentsT {
	const asGoodAsNormal = 1e7
	return distuv.StudentsT{Sigma: 1, Nu: min(e.freedom, asGoodAsNormal)}
}

func (e estimate) pValue() float64 {
	if !e.known() {
		return math.NaN()
	}
	return 2 * e.student().CDF(-math.Abs(e.value)/math.Sqrt(e.variance))
}

// surprise is minus the log of the p-value. Beyond the smallest float it goes on as the normal tail does.
func (e estimate) surprise() float64 {
	if p := e.pValue(); p != 0 {
		return -math.Log(p)
	}
	return -math.Log(math.SmallestNonzeroFloat64) + e.value*e.value/e.variance/2
}

// interval is at 95%.
func (e estimate) interval() (lower, upper float64) {
	if !e.known() {
		return math.NaN(), math.NaN()
	}
	reach := e.student().Quantile(0.975) * math.Sqrt(e.variance)
	return e.value - reach, e.value + reach
}

// overTime are the signs that make an effect of a vector's first pairs: after, or after less before.
func overTime(hasStart bool) []float64 {
	if hasStart {
		return []float64{1, -1}
	}
	return []float64{1}
}

// relative is the effect over what the test group would have had without it, with the delta method's
// variance. With a start, that is its own value before, moved as the control group's was.
func (g groups) relative(signs []float64) estimate {
	e := g.welch(false, signs...)
	actual := g[sides.Test].ratio(0)
	untreated := actual - e.value
	// The derivatives of actual/untreated, by each pair's ratio.
	byUntreated := -actual / (untreated * untreated)
	ofTest, ofControl := []float64{1 / untreated, byUntreated}, []float64{byUntreated, -byUntreated}
	_, testVariance := g[sides.Test].contrast(ofTest[:len(signs)]...)
	_, controlVariance := g[sides.Control].contrast(ofControl[:len(signs)]...)
	return estimate{e.value / math.Abs(untreated), testVariance + controlVariance, e.freedom}
}
