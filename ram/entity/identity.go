package entity

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "identity",
		Doc:     "Gives each measure of a region as a signal of the same name, so that a crawl can threshold and rank by it.",
		Example: Identity{Measures: []string{"count(distinct city)"}},
	})
}

// Identity is the paper's identity model. Counts and distinct counts are apriori.
type Identity struct {
	Measures []string `json:"measures" doc:"names of measures, or formulas over aggregates"`
}

// Plan implements [ram.Model].
func (m Identity) Plan(schema cube.Schema) (ram.Plan, error) {
	if len(m.Measures) == 0 {
		return ram.Plan{}, fault.Inputf("name one or more measures, such as count(distinct city)")
	}
	signals := make([]ram.Signal, len(m.Measures))
	for i, measure := range m.Measures {
		f, err := formula.Parse(measure, schema)
		if err != nil {
			return ram.Plan{}, err
		}
		if slices.Index(m.Measures, measure) < i {
			return ram.Plan{}, fault.Inputf("the measure %s is named twice", measure)
		}
		signals[i] = ram.Signal{Name: measure, Doc: "the measure's value in the region"}
		if op := f.Aggregates[0].Op; f.Single() && (op == formula.Count || op == formula.CountDistinct) {
			signals[i].Kind, signals[i].Apriori, signals[i].Pushdown = cube.KindInt, true, []ram.Term{{Measure: measure}}
		} else if named, err := schema.MeasureIndex(measure); err == nil {
			signals[i].Kind = schema.Measures[named].Kind
		}
	}
	return ram.Plan{
		Features: cube.Features{Measures: m.Measures},
		Signals:  signals,
		Prepare: regardless(func(_ cube.Region, features *cube.Table, out *ram.Result) error {
			for _, row := range features.Rows {
				for i, value := range row {
					if !value.IsNull() && !value.Kind().Numeric() && signals[i].Kind == cube.KindNull {
						return fault.Inputf("%s gives %s values; define it as a named measure of the cube, and use that name", m.Measures[i], value.Kind())
					}
					out.SetValue(m.Measures[i], value)
				}
			}
			return nil
		}),
	}, nil
}
