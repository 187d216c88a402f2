// Package shapley computes Aumann-Shapley weights. For a metric F over sums, the weight of sum j
// is the mean of dF/dx[j] along the straight line from the control's sums to the test's. A
// region's attribution is then the weighted sum of its own changes, so attributions add up over
// disjoint regions, and to the overall change over all of them.
package shapley

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Weights returns the weight of each of an additive formula's aggregates, given the population's.
func Weights(f *formula.Formula, control, test []float64) ([]float64, error) {
	if weights, ok := f.Linear(); ok {
		return weights, nil
	}
	if numerator, denominator, ok := f.Ratio(); ok {
		return ratioWeights(numerator, denominator, control, test)
	}
	return integratedWeights(f, control, test)
}

// ratioWeights is the paper's closed form for w/s, rearranged so that it keeps its precision as
// the two denominators approach each other, and holds when they are equal.
func ratioWeights(numerator, denominator, control, test []float64) ([]float64, error) {
	w0, w1, s0, s1 := floats.Dot(numerator, control), floats.Dot(numerator, test), floats.Dot(denominator, control), floats.Dot(denominator, test)
	switch {
	case s0 == 0:
		return nil, fault.Inputf("the metric's denominator is zero on the control side, so there is no change to explain")
	case s1 == 0:
		return nil, fault.Inputf("the metric's denominator is zero on the test side, so there is no change to explain")
	case (s0 < 0) != (s1 < 0):
		return nil, fault.Inputf("the metric's denominator changes sign from %g to %g, so the change has no attribution; "+
			"explain the numerator and the denominator apart", s0, s1)
	}
	first, second := moments(s0, s1)
	ofNumerator := first / s0
	ofDenominator := -(w0/s1 + (w1-w0)*second/s0) / s0
	weights := make([]float64, len(numerator))
	for i := range weights {
		weights[i] = numerator[i]*ofNumerator + denominator[i]*ofDenominator
	}
	return weights, nil
}

// moments returns the integrals over [0, 1] of 1/(1+dt) and of t/(1+dt)², with d = s1/s0 - 1.
func moments(s0, s1 float64) (first, second float64) {
	d := (s1 - s0) / s0
	if math.Abs(d) > 0.25 {
		log := math.Log(s1 / s0)
		return log / d, (log - (s1-s0)/s1) / (d * d)
	}
	for k := 30.0; k >= 0; k-- { // the power series; 0.25^30 is below the last bit
		first, second = 1/(k+1)-d*first, (k+1)/(k+2)-d*second
	}
	return first, second
}

func integratedWeights(f *formula.Formula, control, test []float64) ([]float64, error) {
	weights, point := make([]float64, len(control)), make([]float64, len(control))
	explained, scale := 0.0, 0.0
	size := max(sensitivity(f, control), sensitivity(f, test))
	for j := range weights {
		// A sum that cancels out of the formula has a derivative that is all rounding, and never settles.
		noise := 0.0
		if largest := max(math.Abs(control[j]), math.Abs(test[j])); largest > 0 {
			noise = 1e-11 * size / largest
		}
		// Each half is walked from its own end, where floats resolve a steep start.
		for _, ends := range [][2][]float64{{control, test}, {test, control}} {
			weights[j] += integrate(func(t float64) float64 {
				for i := range point {
					point[i] = ends[0][i] + t*(ends[1][i]-ends[0][i])
				}
				return f.Derivative(point, j)
			}, 0.5, noise)
		}
		explained += weights[j] * (test[j] - control[j])
		scale += math.Abs(weights[j] * (test[j] - control[j]))
	}
	before, after := f.Eval(control), f.Eval(test)
	if math.IsNaN(before) || math.IsNaN(after) {
		return nil, fault.Inputf("the metric is undefined on one side, as after a division by zero, so there is no change to explain")
	}
	if missed := math.Abs(explained - (after - before)); !(missed <= 1e-8*scale+1e-13*math.Abs(before)) || math.IsInf(scale, 0) {
		return nil, fault.Inputf("the metric is undefined or jumps somewhere between control and test, as where a denominator " +
			"changes sign, so the change has no attribution; explain its parts apart")
	}
	return weights, nil
}

// sensitivity is the size of the terms that make up a formula's value at a point, and so the
// scale of its rounding errors.
func sensitivity(f *formula.Formula, point []float64) (size float64) {
	for j, x := range point {
		if term := math.Abs(f.Derivative(point, j) * x); !math.IsNaN(term) && !math.IsInf(term, 0) {
			size += term
		}
	}
	return size
}

// integrate halves intervals until Gauss-Legendre quadrature agrees with itself, up to the noise
// in the function's values. It gives NaN for a function on which that does not end.
func integrate(f func(float64) float64, end, noise float64) float64 {
	const nodes = 12
	budget := 2000
	var refine func(a, b, whole float64, depth int) float64
	refine = func(a, b, whole float64, depth int) float64 {
		middle := (a + b) / 2
		left, right := quad.Fixed(f, a, middle, nodes, nil, 0), quad.Fixed(f, middle, b, nodes, nil, 0)
		if budget--; budget < 0 || math.IsNaN(left+right) {
			return math.NaN()
		}
		if math.Abs(left+right-whole) <= 1e-12*(math.Abs(left)+math.Abs(right))+noise*(b-a) || (depth > 30 && a > 0) || depth > 100 {
			return left + right
		}
		return refine(a, middle, left, depth+1) + refine(middle, b, right, depth+1)
	}
	return refine(0, end, quad.Fixed(f, 0, end, nodes, nil, 0), 0)
}
