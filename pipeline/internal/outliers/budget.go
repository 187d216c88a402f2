package outliers

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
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

// reach is the gate that keeps out the regions of events that could not be an alert whatever their
// rows hold. With k rows tested, each there with probability π, p is at least π^k; and n rows in
// all give at most 2πn expected ones, whose absence has p ≥ exp(-2πn). The signal is the logarithm of
// the largest budget that the region could have over the smaller of the two. It never grows in a finer region.
func reach(known *facts.Table, window, tested string, share float64) (ram.Model, ram.Threshold) {
	within := func(measure, rows string) string { return measure + " FILTER (WHERE " + rows + ")" }
	rows, weight := within(known.Rows, window), within(known.Weight, window)
	rise := fmt.Sprintf("%g * %s", -math.Log(share), within(known.Rows, tested))
	drop := fmt.Sprintf("%g * %s", 2*share, rows)
	size := fmt.Sprintf("(%[1]s / population(%[1]s) + %[2]s / (population(%[2]s) + 1e-300)) / 2", rows, weight)
	signal := fmt.Sprintf("ln(%g * %s + 1e-300) + (%[3]s + %[4]s + abs(%[3]s - %[4]s)) / 2", results.AlertRate*slices.Max(known.Budget[1:]), size, rise, drop)
	return expression.Model{Signals: map[string]string{reachSignal: signal}, Apriori: []string{reachSignal}},
		ram.Threshold{Signal: reachSignal, Comparison: ram.AtLeast}
}

// CountRows looks at the rows of the window and the tested periods, if that may spare the crawl a gate.
func (q *Question) CountRows(ctx context.Context, rows *sqlstage.Table) error {
	if q.leastSupport() == 0 {
		return nil
	}
	count, err := regionsql.Select(ctx, rows, []string{rowCount}, "")
	if err == nil {
		q.supportedRows = q.leastSupport() * count[0][0].Float()
	}
	return err
}

func (q Question) leastSupport() (least float64) {
	for _, gate := range q.Gates {
		if strings.EqualFold(gate.Signal, "support") && (gate.Comparison == ram.AtLeast || gate.Comparison == ram.Above) {
			least = max(least, gate.Value)
		}
	}
	return least
}

// supportReaches reports whether a region with the least support would pass [reach] on half its
// usual rows. That gate would then take a pass over the rows at each degree, and drop next to nothing.
func (q Question) supportReaches(known *facts.Table, share float64) bool {
	return math.Log(results.AlertRate*slices.Max(known.Budget[1:])*q.leastSupport()/2)+share*q.supportedRows > 0
}

// stepUp turns each p-value over its budget into a q-value, by Benjamini and Hochberg's method with
// the budgets for weights (Genovese, Roeder and Wasserman, 2006). No q-value is below its p-value,
// or a large region would become an alert merely because many others are.
func stepUp(regions []*region, qValue int) {
	ranked := slices.DeleteFunc(slices.Clone(regions), func(r *region) bool { return !(r.p/r.budget <= facts.Farthest) })
	slices.SortFunc(ranked, func(a, b *region) int { return cmp.Compare(a.p/a.budget, b.p/b.budget) })
	least := 1.0
	for i, r := range slices.Backward(ranked) {
		least = min(least, r.p/r.budget/float64(i+1))
		r.Measures[qValue] = cube.Float(max(least, r.p))
	}
}
