// Package correlation holds the paper's cross rank correlation.
package correlation

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "cross_rank_correlation",
		Doc:     "Tells whether two measures moved together from control to test, such as budget and revenue.",
		Example: CrossRank{X: "sum(budget)", Y: "sum(revenue)", Points: []string{"day"}, Test: "day >= '2025-01-01'"},
	})
}

// CrossRank compares each of a region's N test points with each of its M control points:
//
//	Σ sgn((x_test - x_control)·(y_test - y_control)) / (N·M)
//
// It takes O((N+M) log M) time. A point at which either measure is NULL is left out.
type CrossRank struct {
	X       string   `json:"x" doc:"the first measure: a formula over aggregates"`
	Y       string   `json:"y" doc:"the second measure"`
	Points  []string `json:"points" doc:"the columns whose values make one point, such as the day"`
	Test    string   `json:"test" doc:"SQL condition for the test rows"`
	Control string   `json:"control,omitempty" doc:"SQL condition for the control rows (default: every other row)"`
}

// Plan implements [ram.Model].
func (m CrossRank) Plan(cube.Schema) (ram.Plan, error) {
	split := sides.Split{Test: m.Test, Control: m.Control}
	if m.X == "" || m.Y == "" || len(m.Points) == 0 {
		return ram.Plan{}, fault.Inputf("give two measures as x and y, and as points the columns that make one point, such as the day")
	}
	return ram.Plan{
		Features: cube.Features{Attributes: append([]string{split.Attribute()}, m.Points...), Measures: []string{m.X, m.Y}},
		Signals: []ram.Signal{
			{Name: "cross_rank_correlation", Doc: "from -1, if the measures always move apart between control and test, to 1, if always together"},
			{Name: "points_test", Doc: "number of test points", Kind: cube.KindInt},
			{Name: "points_control", Doc: "number of control points", Kind: cube.KindInt},
		},
		Scope: split.Scope(),
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			return m.evaluator(), split.CheckApart(population)
		},
	}, split.Validate()
}

func (m CrossRank) evaluator() ram.Evaluate {
	var points [2][]point
	var counter pairCounter
	return func(_ cube.Region, features *cube.Table, out *ram.Result) error {
		for _, side := range sides.Both {
			points[side] = points[side][:0]
			for _, row := range features.Rows {
				x, y := row[len(row)-2], row[len(row)-1]
				if !side.Holds(row[0]) || x.IsNull() || y.IsNull() {
					continue
				}
				if math.IsNaN(x.Float()) || math.IsNaN(y.Float()) {
					return fault.Inputf("%s and %s must both give numbers, not %s and %s values", m.X, m.Y, x.Kind(), y.Kind())
				}
				points[side] = append(points[side], point{x.Float(), y.Float()})
			}
		}
		test, control := points[sides.Test], points[sides.Control]
		out.Set("cross_rank_correlation", float64(counter.concordance(test, control))/float64(len(test))/float64(len(control)))
		out.Set("points_test", float64(len(test)))
		out.Set("points_control", float64(len(control)))
		return nil
	}
}
