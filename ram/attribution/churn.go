package attribution

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "churn",
		Doc:     "Splits each region's attribution among the entities that it lost, gained and retained. It is the model of `hocabeam explain --entity`.",
		Example: Churn{Metric: "sum(revenue)", Test: "day = '2025-01-31'", Entity: "customer"},
	})
}

// Churn splits each region's attribution in three: the paper's churn effects. An entity is lost
// if the region has it on the control side only, new if on the test side only, and else retained.
// So one that moves is lost in one region and new in another.
type Churn struct {
	Metric  string `json:"metric" doc:"a formula over sums and counts, such as sum(cost)/sum(clicks)"`
	Test    string `json:"test" doc:"the SQL condition for the rows of the test side"`
	Control string `json:"control,omitempty" doc:"the SQL condition for the control side (default: every other row)"`
	Entity  string `json:"entity" doc:"the column that identifies an entity, such as a customer"`
}

// fates are indexed by the sides on which an entity occurs, a bit for each.
var fates = [4]struct{ attribution, entities string }{
	1 << control:         {"attribution_lost", "entities_lost"},
	1 << test:            {"attribution_new", "entities_new"},
	1<<test | 1<<control: {"attribution_retained", "entities_retained"},
}

// Plan implements [ram.Model].
func (model Churn) Plan(schema cube.Schema) (ram.Plan, error) {
	split := sides.Split{Test: model.Test, Control: model.Control}
	m, err := parseMetric(model.Metric, split, schema)
	switch {
	case err != nil:
		return ram.Plan{}, err
	case model.Entity == "":
		return ram.Plan{}, fault.Inputf("name the column that identifies an entity")
	case !m.Additive():
		return ram.Plan{}, fault.Inputf("%s does not add up, so its change cannot be split among entities; use sums and counts", model.Metric)
	}
	return ram.Plan{
		Features: cube.Features{Attributes: []string{model.Entity, split.Attribute()}, Measures: m.measures},
		Signals: []ram.Signal{
			{Name: "attribution_lost", Doc: "the attribution of the entities on the control side only"},
			{Name: "attribution_new", Doc: "the attribution of the entities on the test side only"},
			{Name: "attribution_retained", Doc: "the attribution of the entities on both sides"},
			{Name: "entities_lost", Kind: cube.KindInt, Doc: "the number of entities on the control side only"},
			{Name: "entities_new", Kind: cube.KindInt, Doc: "the number of entities on the test side only"},
			{Name: "entities_retained", Kind: cube.KindInt, Doc: "the number of entities on both sides"},
		},
		Scope:   split.Scope(),
		Pools:   true,
		Prepare: m.prepareChurn,
	}, nil
}

func (m *metric) prepareChurn(population *cube.Table) (ram.Evaluate, error) {
	// The rows of pooled entities end in their count.
	width := 2 + len(m.measures)
	whole, bySide := m.newTotals(), &cube.Table{}
	for _, row := range population.Rows {
		m.add(whole, row[1:width])
		bySide.Rows = append(bySide.Rows, row[1:])
	}
	if _, err := m.split.Check(bySide); err != nil {
		return nil, err
	}
	weights, err := m.weights(whole)
	if err != nil {
		return nil, err
	}
	byFate := [len(fates)]totals{m.newTotals(), m.newTotals(), m.newTotals(), m.newTotals()}
	return func(_ cube.Region, features *cube.Table, out *ram.Result) error {
		var entities [len(fates)]float64
		for _, t := range byFate {
			m.reset(t)
		}
		for rows := features.Rows; len(rows) > 0; {
			end, fate := 0, int64(0)
			for ; end < len(rows) && rows[end][0] == rows[0][0]; end++ {
				fate |= rows[end][1].Int()
			}
			for _, row := range rows[:end] {
				m.add(byFate[fate], row[1:width])
			}
			if len(rows[0]) > width {
				entities[fate] += rows[0][width].Float()
			} else {
				entities[fate]++
			}
			rows = rows[end:]
		}
		for fate := 1; fate < len(fates); fate++ {
			out.Set(fates[fate].attribution, attribute(weights, byFate[fate]))
			out.Set(fates[fate].entities, entities[fate])
		}
		return nil
	}, nil
}
