// Package expression is the model whose signals are formulas, so that a simple model needs no Go.
package expression

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "formula",
		Doc:     "Computes signals from formulas over the region's measures and, inside population(...), the population's.",
		Example: Model{Signals: map[string]string{"share": "sum(revenue)/population(sum(revenue))"}, Apriori: []string{"share"}},
	})
}

// Model computes each signal from a formula.
type Model struct {
	Signals map[string]string `json:"signals" doc:"the formula of each signal, such as share: sum(x)/population(sum(x))"`
	Apriori []string          `json:"apriori,omitempty" doc:"the signals that you promise never grow as a region gets finer, so that lower bounds on them prune"`
}

type signal struct {
	name    string
	formula *formula.Formula
	// columns has the position of each aggregate among the measures.
	columns []int
}

// Plan implements [ram.Model].
func (m Model) Plan(schema cube.Schema) (plan ram.Plan, err error) {
	names := slices.Sorted(maps.Keys(m.Signals))
	if len(names) == 0 {
		return plan, fault.Inputf("the formula model needs at least one signal")
	}
	for _, name := range m.Apriori {
		if !slices.Contains(names, name) {
			return plan, fault.Unknown("signal", name, names)
		}
	}
	var signals []signal
	for _, name := range names {
		s := signal{name: name}
		if s.formula, err = formula.Parse(m.Signals[name], schema); err != nil {
			return plan, fmt.Errorf("signal %q: %w", name, err)
		}
		for _, a := range s.formula.Aggregates {
			if !slices.Contains(plan.Features.Measures, a.String()) {
				plan.Features.Measures = append(plan.Features.Measures, a.String())
			}
			s.columns = append(s.columns, slices.Index(plan.Features.Measures, a.String()))
		}
		signals = append(signals, s)
		plan.Signals = append(plan.Signals, ram.Signal{Name: name, Doc: m.Signals[name], Apriori: slices.Contains(m.Apriori, name)})
	}
	plan.Prepare = func(population *cube.Table) (ram.Evaluate, error) {
		for _, column := range population.Columns {
			if !column.Kind.Numeric() && column.Kind != cube.KindBool {
				return nil, fault.Inputf("%s is %s, and formulas take numbers", column.Name, column.Kind)
			}
		}
		return evaluator(signals, population), nil
	}
	return plan, nil
}

func evaluator(signals []signal, population *cube.Table) ram.Evaluate {
	var values []float64
	return func(_ cube.Region, features *cube.Table, out *ram.Result) error {
		for _, s := range signals {
			values = values[:0]
			for i, a := range s.formula.Aggregates {
				table, value := features, math.NaN()
				if a.Population {
					table = population
				}
				if len(table.Rows) > 0 {
					value = table.Rows[0][s.columns[i]].Float()
				}
				values = append(values, value)
			}
			out.Set(s.name, s.formula.Eval(values))
		}
		return nil
	}
}
