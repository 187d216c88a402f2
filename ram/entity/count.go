package entity

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "entity",
		Doc:     "Counts the distinct entities in each region. A region with more than one violates the dependency of those columns on its dimensions.",
		Example: Count{Columns: []string{"city"}},
	})
	ram.Register(ram.Descriptor{
		Name:    "entity_measure",
		Doc:     "Counts the distinct entities in each region, and tells how much of a measure the largest one holds.",
		Example: Measure{Columns: []string{"city"}},
	})
}

// Count is the paper's entity model. An entity is a combination of values of some columns, and
// NULL is a value like any other.
type Count struct {
	Columns []string `json:"columns" doc:"the columns whose values make an entity"`
}

var entityCount = ram.Signal{Name: "entity_count", Doc: "number of distinct entities", Kind: cube.KindInt, Apriori: true}

// Plan implements [ram.Model].
func (m Count) Plan(cube.Schema) (ram.Plan, error) {
	return ram.Plan{
		Features: cube.Features{Attributes: m.Columns},
		Signals:  []ram.Signal{entityCount},
		Prepare: regardless(func(_ cube.Region, entities *cube.Table, out *ram.Result) error {
			out.Set("entity_count", float64(len(entities.Rows)))
			return nil
		}),
	}, needColumns(m.Columns)
}

// Measure is the paper's entity-measure model: [Count] with a measure for each entity.
type Measure struct {
	Columns []string `json:"columns" doc:"the columns whose values make an entity"`
	Measure string   `json:"measure,omitempty" doc:"formula over aggregates to compute for each entity (default count(*))"`
}

// Plan implements [ram.Model].
func (m Measure) Plan(cube.Schema) (ram.Plan, error) {
	if m.Measure == "" {
		m.Measure = "count(*)"
	}
	return ram.Plan{
		Features: cube.Features{Attributes: m.Columns, Measures: []string{m.Measure}},
		Signals: []ram.Signal{entityCount,
			{Name: "largest_share", Doc: "the largest entity's share of the measure's absolute values; near 1, a dependency almost holds"},
		},
		Prepare: regardless(func(_ cube.Region, entities *cube.Table, out *ram.Result) error {
			var largest, total float64
			for _, row := range entities.Rows {
				value, err := number(m.Measure, row[len(m.Columns)])
				if err != nil {
					return err
				}
				if !math.IsNaN(value) {
					largest, total = max(largest, math.Abs(value)), total+math.Abs(value)
				}
			}
			out.Set("entity_count", float64(len(entities.Rows)))
			out.Set("largest_share", largest/total)
			return nil
		}),
	}, needColumns(m.Columns)
}

func needColumns(columns []string) error {
	if len(columns) == 0 {
		return fault.Inputf("name one or more columns whose values make an entity")
	}
	return nil
}

// regardless prepares a model that has no use for the population.
func regardless(evaluate ram.Evaluate) func(*cube.Table) (ram.Evaluate, error) {
	return func(*cube.Table) (ram.Evaluate, error) { return evaluate, nil }
}

// number returns a measure's value, and NaN for NULL.
func number(measure string, value cube.Value) (float64, error) {
	if math.IsNaN(value.Float()) && !value.IsNull() {
		return 0, fault.Inputf("%s gives %s values, and this model needs numbers", measure, value.Kind())
	}
	return value.Float(), nil
}
