package outliers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/expression"
	"github.com/hocabeam/hocabeam/regiontree"
)

// budgetOf divides the error budget: alike among the degrees up to 3, the whole being one of them,
// and within a degree alike among its grouping sets. A region gets its set's part times its size.
// The regions of a set have sizes that add up to 1 at most, and so do all the parts.
func budgetOf(space regiontree.Space, schema cube.Schema) ([]float64, error) {
	tree, err := space.Tree(schema)
	if err != nil {
		return nil, err
	}
	sets := make([]float64, tree.MaxDegree()+1)
	for degree := range sets {
		if space.GroupingSets == nil {
			sets[degree] = math.Round(combin.GeneralizedBinomial(float64(len(tree.Dimensions())), float64(degree)))
		}
	}
	for _, set := range space.GroupingSets {
		if degree := len(slices.Compact(slices.Sorted(slices.Values(set)))); degree < len(sets) {
			sets[degree]++
		}
	}
	sets[0] = 1
	budget, total := make([]float64, len(sets)), 0.0
	for degree, n := range sets {
		part := math.Pow(max(1, float64(degree-2)), -2)
		if budget[degree] = part / max(1, n); n > 0 {
			total += part
		}
	}
	for degree := range budget {
		budget[degree] /= total
	}
	return budget, nil
}

const reachSignal = "hocabeam_reach"

const (
	// A region of this size is tested whatever its rows are.
	largeRegion = 0.01
	// One with rows for this share of the periods, as on working days, may prove steadier than its events would be.
	regularShare = 2.0 / 3
)

// reach is the gate that keeps out the regions that are small, seldom have a row, and could not be an
// alert whatever their rows hold. With k rows tested, each there with probability π, p is at least π^k;
// and n rows in all give at most 2πn expected ones, whose absence has p ≥ exp(-2πn). The largest budget
// that the region could have must exceed the smaller of the two. The signal never grows in a finer region.
func reach(known *facts.Table, p Periods) (ram.Model, ram.Threshold) {
	within := func(measure string, first int64) string {
		return measure + " FILTER (WHERE " + p.Between(first, p.Last) + ")"
	}
	larger := func(a, b string) string { return fmt.Sprintf("((%[1]s) + (%[2]s) + abs((%[1]s) - (%[2]s))) / 2", a, b) }
	share := float64(p.Last-p.Tested+1) / p.count()
	rows, weight := within(known.Rows, p.First), within(known.Weight, p.First)
	size := fmt.Sprintf("(%[1]s / population(%[1]s) + %[2]s / (population(%[2]s) + 1e-300)) / 2", rows, weight)

	rise := fmt.Sprintf("%g * %s", -math.Log(share), within(known.Rows, p.Tested))
	drop := fmt.Sprintf("%g * %s", 2*share, rows)
	budget := results.AlertRate * slices.Max(known.Budget[1:])
	byEvents := fmt.Sprintf("ln(%g * %s + 1e-300) + %s", budget, size, larger(rise, drop))
	byPast := fmt.Sprintf("%s - %g", rows, regularShare*p.count())
	bySize := fmt.Sprintf("%s - %g", size, largeRegion)
	now := within(known.Weight, p.Tested)
	byNow := fmt.Sprintf("%[1]s / (population(%[1]s) + 1e-300) - %[2]g", now, facts.LargeShare)
	signal := larger(larger(byEvents, byPast), larger(bySize, byNow))
	return expression.Model{Signals: map[string]string{reachSignal: signal}, Apriori: []string{reachSignal}},
		ram.Threshold{Signal: reachSignal, Comparison: ram.AtLeast}
}
