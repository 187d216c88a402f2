// Package attribution explains why a metric differs between a test and a control side.
//
// For a sum, a region's attribution is its own difference: the paper's shift model. For a ratio,
// or any other differentiable formula over sums, it is the Aumann-Shapley value. Either way the
// attributions of disjoint regions add up, and those of a partition give the overall change.
package attribution

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/internal/shares"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "attribution",
		Doc:     "Attributes the change of a metric between test and control to each region. It is the model of `hocabeam explain`. A plain sum has other signals than a ratio: see docs/explain.md.",
		Example: Model{Metric: "sum(cost)/sum(clicks)", Test: "day = '2025-01-31'"},
	})
}

// Model attributes the change of a metric to each region.
type Model struct {
	Metric  string `json:"metric" doc:"a formula over aggregates, such as sum(cost)/sum(clicks)"`
	Test    string `json:"test" doc:"the SQL condition for the rows of the test side"`
	Control string `json:"control,omitempty" doc:"the SQL condition for the control side (default: every other row)"`
	Through string `json:"through,omitempty" doc:"for a metric that does not add up: a formula over sums and counts by which to attribute its change"`
}

// The signals that other code of this package refers to.
const (
	support = "apriori_support"
	ceiling = "contribution_bound"
)

var (
	metricSignals = []ram.Signal{
		{Name: "metric_test", Doc: "the metric on the region's test rows"},
		{Name: "metric_control", Doc: "the metric on the region's control rows"},
		{Name: "difference", Doc: "metric_test less metric_control"},
	}
	sumSignals = []ram.Signal{
		{Name: "relative_difference", Doc: "the difference over the size of metric_control"},
		{Name: "unexpected_difference", Doc: "metric_test less what it would be had the region grown as all other rows did"},
		{Name: "relative_unexpected_difference", Doc: "the unexpected difference over the size of what was expected"},
	}
	formulaSignals = []ram.Signal{
		{Name: "metric_test_over_metric_control", Doc: "metric_test over metric_control"},
		{Name: "metric_test_over_complement", Doc: "metric_test over the metric on the test rows outside the region"},
		{Name: "metric_control_over_complement", Doc: "the same on the control side"},
		{Name: "aumann_shapley_attribution", Doc: "the region's part of the overall change"},
	}
)

// Plan implements [ram.Model].
func (model Model) Plan(schema cube.Schema) (ram.Plan, error) {
	split := sides.Split{Test: model.Test, Control: model.Control}
	m, err := parseMetric(model.Metric, split, schema)
	if err != nil {
		return ram.Plan{}, err
	}
	shape := shape{metric: m}
	_, linear := m.Linear()
	shape.isSum = linear && m.Additive()
	shape.bounded = m.Additive() || (m.Single() && m.Aggregates[0].Op == formula.CountDistinct)
	for _, a := range m.Aggregates {
		if a.Additive() {
			shape.magnitudes = append(shape.magnitudes, m.ask(a.Magnitude()))
		}
	}
	if shape.magnitudes == nil {
		shape.magnitudes = []int{m.ask(formula.Aggregate{Op: formula.Count, Arg: "*"})}
	}
	if model.Through != "" {
		if shape.through, err = m.askThrough(model.Through, schema); err != nil {
			return ram.Plan{}, err
		}
		shape.bounded = true
	}
	return ram.Plan{
		Features: cube.Features{Attributes: []string{split.Attribute()}, Measures: m.measures},
		Signals:  shape.signals(),
		Scope:    split.Scope(),
		Prepare:  shape.prepare,
	}, nil
}

// shape is what kind of metric is explained.
type shape struct {
	*metric
	isSum bool
	// bounded says that the contribution has an apriori upper bound.
	bounded bool
	// magnitudes are the measures that total the absolute values of the summed parts, or the rows
	// if no part is summed.
	magnitudes []int
	through    *through
}

func (s shape) signals() []ram.Signal {
	var terms []ram.Term
	for _, i := range s.magnitudes {
		for _, side := range sides.Both {
			terms = append(terms, shares.OfSide(s.split, s.measures[i], side)...)
		}
	}
	signals := append([]ram.Signal{}, metricSignals...)
	if s.isSum {
		signals = append(signals, sumSignals...)
	} else {
		signals = append(signals, formulaSignals...)
	}
	contribution := ram.Signal{Name: "contribution", Doc: "the size of the attribution, or of the difference where the metric does not add up"}
	if s.bounded {
		contribution.Bound = ceiling
	}
	return append(signals,
		ram.Signal{Name: support, Apriori: true, Pushdown: terms, Doc: "the region's largest share of any summed part of the metric, on either side"},
		contribution,
		ram.Signal{Name: "share_of_change", Doc: "the attribution over the overall change"},
		ram.Signal{Name: ceiling, Apriori: true, Hidden: true, Doc: "what no part of the region can contribute more than"},
	)
}
