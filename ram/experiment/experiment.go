// Package experiment analyses an A/B test region by region.
package experiment

import (
	"cmp"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "experiment",
		Doc:     "Estimates an A/B test's effect on a mean, proportion or ratio in each region, and whether it differs from the effect elsewhere.",
		Example: Model{Metric: "avg(converted)", Test: "arm = 'B'"},
	})
}

// Model compares a metric between test and control. Each row is one independent unit, such as a user.
//
// A mean gets Welch's t-test, and a ratio of sums the same with the delta method's variance. A mean
// of zeros and ones gets the pooled z-test and Newcombe's interval, which hold for rare events too.
type Model struct {
	Metric     string  `json:"metric" doc:"a mean, such as avg(spend) or avg(status = 'paid'), or a ratio, such as sum(clicks)/sum(views)"`
	Test       string  `json:"test" doc:"SQL condition for the treated rows"`
	Control    string  `json:"control,omitempty" doc:"SQL condition for the control rows (default: every other row)"`
	Weight     string  `json:"weight,omitempty" doc:"column or SQL expression for how many identical units each row stands for (default 1)"`
	Confidence float64 `json:"confidence,omitempty" doc:"level of the interval, between 0 and 1 (default 0.95)"`
}

var signals = []ram.Signal{
	{Name: "metric_test", Doc: "the metric on the test side"},
	{Name: "metric_control", Doc: "the metric on the control side"},
	{Name: "effect", Doc: "metric_test - metric_control"},
	{Name: "relative_effect", Doc: "effect / |metric_control|"},
	{Name: "lower", Doc: "lower end of the effect's confidence interval"},
	{Name: "upper", Doc: "upper end of the effect's confidence interval"},
	{Name: "p_value", Doc: "two-sided, for no effect in the region"},
	{Name: "q_value", Doc: "false discovery rate of p_value among all regions tested", QValueOf: "p_value"},
	{Name: "interaction", Doc: "effect less the effect outside the region"},
	{Name: "interaction_p_value", Doc: "two-sided, for the same effect inside and outside the region"},
	{Name: "interaction_q_value", Doc: "false discovery rate of interaction_p_value", QValueOf: "interaction_p_value"},
	{Name: "units_test", Doc: "units on the test side", Apriori: true},
	{Name: "units_control", Doc: "units on the control side", Apriori: true},
}

// Plan implements [ram.Model].
func (m Model) Plan(schema cube.Schema) (ram.Plan, error) {
	split := sides.Split{Test: m.Test, Control: m.Control}
	confidence := cmp.Or(m.Confidence, 0.95)
	if !(confidence > 0 && confidence < 1) {
		return ram.Plan{}, fault.Inputf("confidence must be above 0 and below 1, not %v", confidence)
	}
	measures, scale, err := m.measures(schema)
	if err != nil {
		return ram.Plan{}, err
	}
	return ram.Plan{
		Features: cube.Features{Attributes: []string{split.Attribute()}, Measures: measures},
		Signals:  signals,
		Scope:    split.Scope(),
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			err := split.CheckApart(population)
			if err == nil && m.Weight != "" {
				err = sides.CheckWeights(m.Weight, population)
			}
			all := read(population)
			return evaluator{all, all.pooled().binary(), scale, confidence}.evaluate, err
		},
	}, split.Validate()
}

type evaluator struct {
	population arms
	proportion bool
	// scale is the metric's constant factor, as in 100*avg(x), which the moments leave out.
	scale      float64
	confidence float64
}

func (e evaluator) evaluate(_ cube.Region, features *cube.Table, out *ram.Result) error {
	inside := read(features)
	test, control := inside[sides.Test], inside[sides.Control]
	out.Set("units_test", test[units])
	out.Set("units_control", control[units])
	out.Set("metric_test", e.scale*test.ratio())
	out.Set("metric_control", e.scale*control.ratio())
	out.Set("effect", e.scale*inside.effect())
	if control.ratio() != 0 {
		out.Set("relative_effect", e.scale*inside.effect()/math.Abs(e.scale*control.ratio()))
	}
	if inside.pooled().imprecise() {
		out.Warn("the values vary too little beside their size for a variance to be computed; subtract a constant from them")
		return nil
	}
	own := inside.estimate(e.proportion)
	lower, upper := own.interval(e.confidence)
	pValue := own.pValue()
	if e.proportion {
		lower, upper = inside.newcombe(e.confidence)
		pValue = inside.scoreTest()
	}
	out.Set("lower", min(e.scale*lower, e.scale*upper))
	out.Set("upper", max(e.scale*lower, e.scale*upper))
	out.Set("p_value", pValue)
	interaction := own.minus(e.population.without(inside).estimate(e.proportion))
	out.Set("interaction", e.scale*interaction.value)
	out.Set("interaction_p_value", interaction.pValue())
	return nil
}
