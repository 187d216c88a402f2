package attribution

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
)

const test, control = sides.Test, sides.Control

type evaluator struct {
	shape
	population, region totals
	// overall is the population's metric on each side.
	overall [2]float64
	// weights are nil if the metric does not add up.
	weights []float64
	// standIn is set if another formula attributes the change.
	standIn    *attributor
	overlap    bool
	complement []float64
}

func (s shape) prepare(population *cube.Table) (_ ram.Evaluate, err error) {
	e := &evaluator{shape: s, population: s.newTotals(), region: s.newTotals(), complement: make([]float64, len(s.Aggregates))}
	if e.overlap, err = s.split.Check(population); err != nil {
		return nil, err
	}
	if e.overlap && !s.Additive() {
		return nil, fault.Inputf("some rows meet both the test and the control condition, which a metric that does not add up cannot take; keep the two apart")
	}
	for _, row := range population.Rows {
		s.add(e.population, row)
	}
	e.overall = [2]float64{s.Eval(e.population[test]), s.Eval(e.population[control])}
	if s.Additive() {
		e.weights, err = s.weights(e.population)
	} else if math.IsNaN(e.overall[test] - e.overall[control]) {
		err = fault.Inputf("%s is not a number on one side (a zero denominator, only NULLs, or text), so there is no change to explain", s.text)
	}
	if err == nil && s.through != nil {
		e.standIn, err = s.through.prepare(e.population)
	}
	return e.evaluate, err
}

func (e *evaluator) evaluate(region cube.Region, features *cube.Table, out *ram.Result) error {
	e.reset(e.region)
	for _, row := range features.Rows {
		e.add(e.region, row)
	}
	t, c := e.Eval(e.region[test]), e.Eval(e.region[control])
	out.Set("metric_test", t)
	out.Set("metric_control", c)
	out.Set("difference", t-c)
	out.Set(support, e.support())
	change := e.overall[test] - e.overall[control]
	attribution := t - c
	if len(region) == 0 {
		e.warn(out)
	} else if e.weights != nil && !e.isSum {
		attribution = attribute(e.weights, e.region)
	}
	switch {
	case e.standIn != nil:
		attribution = e.attributeThrough(out)
	case e.weights != nil:
		out.Set("share_of_change", divide(attribution, change))
		out.Set(ceiling, e.bound())
	case e.bounded:
		out.Set(ceiling, max(t, c))
	}
	out.Set("contribution", math.Abs(attribution))
	if e.isSum {
		e.setSumSignals(out, t, c, len(region) == 0)
		return nil
	}
	out.Set("metric_test_over_metric_control", divide(t, c))
	if e.weights != nil {
		out.Set("metric_test_over_complement", divide(t, e.outside(test, len(region) == 0)))
		out.Set("metric_control_over_complement", divide(c, e.outside(control, len(region) == 0)))
		out.Set("aumann_shapley_attribution", attribution)
	}
	return nil
}

func (e *evaluator) attributeThrough(out *ram.Result) float64 {
	change, gross := e.standIn.attribute(e.population)
	attribution, bound := e.standIn.attribute(e.region)
	const roundingError = 1e-12 // shares of entities add up to whole numbers only that well
	if math.Abs(change) <= roundingError*gross {
		change = 0
	}
	if math.Abs(attribution) <= roundingError*bound {
		attribution = 0
	}
	out.Set("aumann_shapley_attribution", attribution)
	out.Set("share_of_change", divide(attribution, change))
	out.Set(ceiling, bound)
	return attribution
}

func (e *evaluator) warn(out *ram.Result) {
	if e.overlap {
		out.Warn(sides.OverlapWarning)
	}
	if e.weights == nil && e.standIn == nil {
		out.Warn("%s does not add up over regions: each difference is the region's own, and they do not sum to the overall change", e.text)
	}
}

func (e *evaluator) setSumSignals(out *ram.Result, t, c float64, isPopulation bool) {
	expected := c
	if !isPopulation {
		expected = c * divide(e.outside(test, false), e.outside(control, false))
	}
	out.Set("relative_difference", divide(t-c, math.Abs(c)))
	out.Set("unexpected_difference", t-expected)
	out.Set("relative_unexpected_difference", divide(t-expected, math.Abs(expected)))
}

// outside returns the metric on a side's rows outside the region.
func (e *evaluator) outside(side sides.Side, isPopulation bool) float64 {
	if isPopulation {
		return math.NaN()
	}
	for i := range e.complement {
		whole := e.population[side][i]
		// What rounding leaves of a whole less itself is nothing, not a tiny divisor.
		if e.complement[i] = whole - e.region[side][i]; math.Abs(e.complement[i]) <= 4e-16*math.Abs(whole) {
			e.complement[i] = 0
		}
	}
	return e.Eval(e.complement)
}

func (e *evaluator) support() (largest float64) {
	for _, i := range e.magnitudes {
		for _, side := range sides.Both {
			if whole := e.population[side][i]; whole > 0 {
				largest = max(largest, e.region[side][i]/whole)
			}
		}
	}
	return largest
}

// bound is the attribution of the rows that raise the metric, or of those that lower it. The
// attribution is linear in the sums, so no subset of the region's rows can have a larger one.
func (e *evaluator) bound() float64 {
	gross := 0.0
	for j, weight := range e.weights {
		gross += math.Abs(weight) * (e.region[test][e.magnitudes[j]] + e.region[control][e.magnitudes[j]])
	}
	return (gross + math.Abs(attribute(e.weights, e.region))) / 2
}
