// Package entity holds the models that weigh, count or label what a region contains.
package entity

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "entity_weight",
		Doc:     "Weighs each region cheaply, so that a threshold keeps small ones away from costlier models.",
		Example: Weight{Metric: "sum(revenue)"},
	})
}

// Weight is the paper's entity-weight model. A sum weighs the total of its absolute values, so
// that refunds do not cancel sales. A ratio weighs what its denominator does, and any other
// metric, such as a median, weighs its rows. Of several summed parts the heaviest counts.
type Weight struct {
	Metric string `json:"metric,omitempty" doc:"formula over aggregates whose size to take (default count(*))"`
	Where  string `json:"where,omitempty" doc:"SQL condition for the rows that count (default: all)"`
}

// Plan implements [ram.Model].
func (m Weight) Plan(schema cube.Schema) (ram.Plan, error) {
	measures, apriori, err := m.measures(schema)
	if err != nil {
		return ram.Plan{}, err
	}
	weight := ram.Signal{Name: "weight", Doc: "total of the metric's absolute values, or of a ratio's denominator", Apriori: apriori}
	support := ram.Signal{Name: "support", Doc: "the region's share of the population's weight", Apriori: apriori}
	for _, measure := range measures {
		if apriori {
			weight.Pushdown = append(weight.Pushdown, ram.Term{Measure: measure})
			support.Pushdown = append(support.Pushdown, ram.Term{Measure: measure, Share: true})
		}
	}
	return ram.Plan{
		Features: cube.Features{Measures: measures},
		Signals:  []ram.Signal{weight, support},
		Scope:    m.Where,
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			whole := heaviest(population)
			return func(_ cube.Region, features *cube.Table, out *ram.Result) error {
				out.Set("weight", heaviest(features))
				out.Set("support", heaviest(features)/whole)
				return nil
			}, nil
		},
	}, nil
}

func heaviest(table *cube.Table) (weight float64) {
	for _, row := range table.Rows {
		for _, value := range row {
			if !value.IsNull() {
				weight = max(weight, math.Abs(value.Float()))
			}
		}
	}
	return weight
}

// measures returns the parts to weigh. A stored measure may be anything, so it is not apriori.
func (m Weight) measures(schema cube.Schema) (measures []string, apriori bool, err error) {
	parts, err := m.parts(schema)
	apriori = true
	for _, a := range parts {
		if a.Op == formula.Stored {
			a, apriori = formula.Aggregate{Op: formula.Sum, Arg: a.String()}, false
		}
		if a.Filter != "" && m.Where != "" {
			a.Filter = "(" + a.Filter + ") AND (" + m.Where + ")"
		} else if m.Where != "" {
			a.Filter = m.Where
		}
		if measure := a.Magnitude().String(); !slices.Contains(measures, measure) {
			measures = append(measures, measure)
		}
	}
	return measures, apriori, err
}

func (m Weight) parts(schema cube.Schema) ([]formula.Aggregate, error) {
	rows := []formula.Aggregate{{Op: formula.Count, Arg: "*"}}
	if m.Metric == "" {
		return rows, nil
	}
	metric, err := formula.Parse(m.Metric, schema)
	if err != nil {
		return nil, err
	}
	weights, ok := metric.Linear()
	if !ok {
		_, weights, ok = metric.Ratio()
	}
	var parts []formula.Aggregate
	for i, a := range metric.Aggregates {
		if ok && weights[i] != 0 && (a.Additive() || a.Op == formula.CountDistinct || a.Op == formula.Stored) {
			parts = append(parts, a)
		}
	}
	if len(parts) == 0 {
		return rows, nil
	}
	return parts, nil
}
