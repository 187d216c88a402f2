package attribution

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name: "factors",
		Doc:  "Splits each region's change among factors whose product is the metric. It is the model of `hocabeam explain --factor`.",
		Example: Factors{
			Metric: "sum(revenue)", Test: "day = '2025-01-31'", Factors: []string{"orders=count(*)", "size=sum(revenue)/count(*)"},
		},
	})
}

// Factors splits the difference between a region's metric in test and in control among named
// factors, by their Aumann-Shapley values.
type Factors struct {
	Metric  string   `json:"metric" doc:"a formula over aggregates, such as sum(revenue)"`
	Test    string   `json:"test" doc:"the SQL condition for the rows of the test side"`
	Control string   `json:"control,omitempty" doc:"the SQL condition for the control side (default: every other row)"`
	Factors []string `json:"factors" doc:"formulas whose product is the metric, each as name=formula"`
}

// Plan implements [ram.Model].
func (model Factors) Plan(schema cube.Schema) (plan ram.Plan, err error) {
	split := sides.Split{Test: model.Test, Control: model.Control}
	m, err := parseMetric(model.Metric, split, schema)
	if err != nil {
		return plan, err
	}
	product, err := factors.Parse(model.Metric, model.Factors, schema)
	if err != nil {
		return plan, err
	}
	operands := make([]operand, len(product.Formulas))
	for i, text := range product.Formulas {
		if operands[i], err = m.askAll(text, schema); err != nil {
			return plan, err
		}
	}
	for i, name := range product.Signals() {
		plan.Signals = append(plan.Signals, ram.Signal{Name: name, Doc: product.Doc(i)})
	}
	plan.Features, plan.Scope = cube.Features{Attributes: []string{split.Attribute()}, Measures: m.measures}, split.Scope()
	plan.Prepare = func(population *cube.Table) (ram.Evaluate, error) {
		if _, err := split.Check(population); err != nil {
			return nil, err
		}
		return func(_ cube.Region, features *cube.Table, out *ram.Result) error {
			for i, x := range product.Split(m.values(operands, features)) {
				out.Set(plan.Signals[i].Name, x)
			}
			return nil
		}, product.Check(m.values(operands, population))
	}
	return plan, nil
}

func (m *metric) values(operands []operand, features *cube.Table) (values factors.Values) {
	t := m.newTotals()
	for _, row := range features.Rows {
		m.add(t, row)
	}
	for side := range values {
		for _, o := range operands {
			values[side] = append(values[side], o.Eval(o.pick(nil, t[side])))
		}
	}
	return values
}

// operand is a formula beside the metric, whose aggregates are among the metric's measures.
type operand struct {
	*formula.Formula
	columns []int
}

func (m *metric) askAll(text string, schema cube.Schema) (o operand, err error) {
	other, err := parseMetric(text, m.split, schema)
	if err != nil {
		return o, err
	}
	o.Formula = other.Formula
	for _, a := range o.Aggregates {
		o.columns = append(o.columns, m.ask(a))
	}
	return o, nil
}

// pick appends the values of the operand's aggregates.
func (o operand) pick(to, measures []float64) []float64 {
	for _, column := range o.columns {
		to = append(to, measures[column])
	}
	return to
}
