// Package itemset is frequent itemset mining as a crawl: an itemset is a region, and its support
// is an apriori signal.
package itemset

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "itemset",
		Doc:     "Gives the share of the rows that hold all of a region's values. It is the model of `hocabeam itemsets`.",
		Example: Model{},
	})
}

// Model gives each region's support.
type Model struct {
	Weight string `json:"weight,omitempty" doc:"the column or SQL expression that weighs each row (default: 1)"`
	OneHot bool   `json:"one_hot,omitempty" doc:"the dimensions are items: a region with a false, zero or NULL value is no itemset, and the search stops there"`
}

// Plan implements [ram.Model].
func (m Model) Plan(schema cube.Schema) (ram.Plan, error) {
	measures, kind := []string{"count(*)"}, cube.KindInt
	if m.Weight != "" {
		weight := formula.Aggregate{Op: formula.Sum, Arg: m.Weight}
		if column, err := schema.Dimension(m.Weight); err == nil {
			weight.Arg = formula.QuoteName(column.Name)
		}
		measures, kind = []string{weight.String(), weight.Magnitude().String()}, cube.KindFloat
	}
	return ram.Plan{
		Features: cube.Features{Measures: measures},
		Signals: []ram.Signal{
			{Name: "support", Apriori: true, Pushdown: []ram.Term{{Measure: measures[0], Share: true}}, Doc: "the region's share of the rows, or of their weight"},
			{Name: "count", Kind: kind, Apriori: true, Pushdown: []ram.Term{{Measure: measures[0]}}, Doc: "the number of its rows, or their weight"},
		},
		Stops:   m.OneHot,
		Prepare: m.prepare,
	}, nil
}

func (m Model) prepare(population *cube.Table) (ram.Evaluate, error) {
	if len(population.Rows) == 0 {
		return nil, fault.Inputf("there are no transactions; check the input and the conditions on it")
	}
	totals := population.Rows[0]
	total := totals[0].Float()
	if total <= 0 || total < totals[len(totals)-1].Float() {
		return nil, fault.Inputf("the weight %s is negative in some rows or zero in all, and support needs weights that are not; filter those rows out", m.Weight)
	}
	return func(region cube.Region, features *cube.Table, out *ram.Result) error {
		for _, b := range region {
			if m.OneHot && !b.Value.Bool() {
				out.Stop()
				out.Set("support", 0)
				out.Set("count", 0)
				return nil
			}
		}
		if len(features.Rows) > 0 {
			out.Set("support", features.Rows[0][0].Float()/total)
			out.SetValue("count", features.Rows[0][0])
		}
		return nil
	}, nil
}
