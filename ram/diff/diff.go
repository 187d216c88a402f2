// Package diff holds the DIFF operator of MacroBase (Abuzaid et al., 2021) as a model: it finds
// the regions that are over-represented among the test rows.
package diff

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/internal/shares"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "diff",
		Doc:     "Finds the regions that are far more common among the test rows than among the others, as MacroBase's DIFF does.",
		Example: Model{Test: "status = 'crashed'"},
	})
}

// Model compares how often a region occurs among test and control rows. With a of the A test rows
// and n of all N rows in the region:
//
//	support      = a / A
//	global_ratio = (a / n) / (A / N)
//	risk_ratio   = (a / n) / ((A - a) / (N - n))
type Model struct {
	Test    string `json:"test" doc:"SQL condition for the test rows"`
	Control string `json:"control,omitempty" doc:"SQL condition for the control rows (default: every other row)"`
	Weight  string `json:"weight,omitempty" doc:"column or SQL expression for how many rows each row stands for (default 1)"`
	Minimal string `json:"minimal,omitempty" doc:"a threshold on a ratio, such as 'global_ratio >= 1.5'; nothing finer than a region that meets it is explored"`
}

const globalRatio, riskRatio = "global_ratio", "risk_ratio"

// Plan implements [ram.Model].
func (m Model) Plan(schema cube.Schema) (ram.Plan, error) {
	split := sides.Split{Test: m.Test, Control: m.Control}
	if err := split.Validate(); err != nil {
		return ram.Plan{}, err
	}
	var minimal ram.Threshold
	if m.Minimal != "" {
		if err := minimal.UnmarshalText([]byte(m.Minimal)); err != nil {
			return ram.Plan{}, err
		}
		if minimal.Signal != globalRatio && minimal.Signal != riskRatio {
			return ram.Plan{}, fault.Inputf("minimal must be a threshold on %s or %s, not on %q", globalRatio, riskRatio, minimal.Signal)
		}
	}
	measures, kind := []string{"count(*)"}, cube.KindInt
	if m.Weight != "" {
		weight := sides.Weight(m.Weight, schema)
		measures, kind = []string{"sum(" + weight + ")", sides.Negatives(weight)}, cube.KindFloat
	}
	return ram.Plan{
		Features: cube.Features{Attributes: []string{split.Attribute()}, Measures: measures},
		Signals: []ram.Signal{
			{Name: "support", Doc: "the region's share of the test rows", Apriori: true, Pushdown: shares.OfSide(split, measures[0], sides.Test)},
			{Name: globalRatio, Doc: "how many times likelier a row is to be a test row in the region than overall"},
			{Name: riskRatio, Doc: "how many times likelier a row is to be a test row in the region than outside it"},
			{Name: "test_count", Doc: "test rows in the region", Kind: kind, Apriori: true},
			{Name: "total_count", Doc: "test and control rows in the region", Kind: kind, Apriori: true},
		},
		Scope: split.Scope(),
		Stops: m.Minimal != "",
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			overlap, err := split.Check(population)
			if err == nil && m.Weight != "" {
				err = sides.CheckWeights(m.Weight, population)
			}
			return evaluator{count(population), minimal, overlap}.evaluate, err
		},
	}, nil
}

type counts struct{ test, total float64 }

func count(table *cube.Table) (c counts) {
	for _, row := range table.Rows {
		if sides.Test.Holds(row[0]) {
			c.test, c.total = c.test+row[1].Float(), c.total+row[1].Float()
		}
		if sides.Control.Holds(row[0]) {
			c.total += row[1].Float()
		}
	}
	return c
}

// without subtracts a part, and takes what rounding leaves of the whole for nothing.
func without(whole, part float64) float64 {
	if whole-part <= 1e-13*whole {
		return 0
	}
	return whole - part
}

type evaluator struct {
	population counts
	minimal    ram.Threshold
	overlap    bool
}

func (e evaluator) evaluate(region cube.Region, features *cube.Table, out *ram.Result) error {
	if e.overlap && region.Degree() == 0 {
		out.Warn(sides.OverlapWarning)
	}
	inside, all := count(features), e.population
	outside := counts{without(all.test, inside.test), without(all.total, inside.total)}
	// One division each, so that a ratio that equals a threshold is not rounded below it.
	global := inside.test * all.total / (inside.total * all.test)
	risk := inside.test * outside.total / (inside.total * outside.test)
	out.Set("support", inside.test/all.test)
	out.Set(globalRatio, global)
	out.Set(riskRatio, risk)
	out.Set("test_count", inside.test)
	out.Set("total_count", inside.total)
	ratio := global
	if e.minimal.Signal == riskRatio {
		ratio = risk
	}
	if region.Degree() > 0 && e.minimal.Holds(ratio) {
		out.Stop()
	}
	return nil
}
