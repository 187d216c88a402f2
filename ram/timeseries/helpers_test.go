package timeseries_test

import (
	"math"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

var (
	sums   = timeseries.Series{Metric: "sum(y)", Time: "day"}
	ratios = timeseries.Series{Metric: "sum(y)/sum(n)", Time: "day"}
	schema = cube.Schema{
		Dimensions: []cube.Column{{Name: "day", Kind: cube.KindDate}},
		Measures:   []cube.Measure{{Name: "past_p_value"}, {Name: "past_expected"}},
	}
	nan = math.NaN()
)

func date(t int) cube.Value { return cube.Date(time.Date(2024, 1, 1+t, 0, 0, 0, 0, time.UTC)) }

// daily returns the features of a series. A day whose first measure is NaN has no row.
func daily(measures ...[]float64) *cube.Table {
	table := &cube.Table{}
	for t, first := range measures[0] {
		if row := []cube.Value{date(t)}; !math.IsNaN(first) {
			for _, measure := range measures {
				row = append(row, cube.Float(measure[t]))
			}
			table.Rows = append(table.Rows, row)
		}
	}
	return table
}

func generate(n int, value func(t int) float64) []float64 {
	values := make([]float64, n)
	for t := range values {
		values[t] = value(t)
	}
	return values
}

// scorer evaluates regions of one population.
type scorer struct {
	testing.TB
	plan     ram.Plan
	evaluate ram.Evaluate
	result   *ram.Result
}

func prepare(t testing.TB, plan ram.Plan, population *cube.Table) scorer {
	t.Helper()
	evaluate, err := plan.Prepare(population)
	if err != nil {
		t.Fatal(err)
	}
	return scorer{t, plan, evaluate, ram.NewResult(plan)}
}

func planOf(t testing.TB, model ram.Model, schema cube.Schema) ram.Plan {
	t.Helper()
	plan, err := model.Plan(schema)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

var someRegion = cube.Region{{Dimension: "shop", Value: cube.Int(1)}}

func (s scorer) run(table *cube.Table) ram.Outcome {
	outcome, err := s.result.Run(s.evaluate, someRegion, table)
	if err != nil {
		s.Fatal(err)
	}
	return outcome
}

type signals map[string]cube.Value

func (s signals) of(name string) float64 { return s[name].Float() }

func (s scorer) score(table *cube.Table) signals {
	found := signals{}
	for i, value := range s.run(table).Signals {
		found[s.plan.Signals[i].Name] = value
	}
	return found
}

// score evaluates a series that is the whole population.
func score(t testing.TB, model ram.Model, table *cube.Table) signals {
	t.Helper()
	return prepare(t, planOf(t, model, schema), table).score(table)
}
