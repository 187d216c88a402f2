package causes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/standin"
	"github.com/hocabeam/hocabeam/regiontree"
)

// query is [Params] resolved on a schema.
type query struct {
	Params
	// standIn, if it has a metric, takes the place of one that does not add up. The formula is then its own.
	standIn standin.StandIn
	formula *formula.Formula
	// unit is as the user gave it; events have the one that counts.
	unit    string
	product factors.Product
	// said is what the user has said beyond the parameters.
	said Annotated
	// columns are the dimensions of the result. The tree may come to search fewer.
	columns []cube.Column
	tree    *regiontree.Tree
	// sets are the space's grouping sets, without the empty one.
	sets [][]int
	// lowered says that the space has a lower degree than was asked for.
	lowered bool
	// numerator and denominator weigh the metric's aggregates. A sum has no denominator.
	numerator, denominator []float64
	// sums are what is asked of every region: the counts below, and then for each side and
	// aggregate its total and the total of its absolute values.
	sums []string
}

// The first of a query's sums count rows.
const (
	testRows = iota
	controlRows
	sideRows // on either side
	rowCounts
)

func newQuery(params Params, standIn standin.StandIn, schema cube.Schema) (q *query, err error) {
	q = &query{standIn: standIn}
	if q.Params, err = params.settled(); err != nil {
		return nil, err
	}
	if err := q.split().Validate(); err != nil {
		return nil, err
	}
	if err := q.parseMetric(schema); err != nil {
		return nil, err
	}
	if err := q.listSets(schema); err != nil {
		return nil, err
	}
	if q.columns = q.tree.Dimensions(); len(q.sets) == 0 {
		return nil, fault.Inputf("a cause is a region, so at least one dimension is needed")
	}
	return q, nil
}

// listSets lowers the degree until its grouping sets are few enough to weigh.
func (q *query) listSets(schema cube.Schema) (err error) {
	if q.tree, err = q.Space.Tree(schema); err != nil {
		return err
	}
	q.sets = nil
	for degree, level := 0, [][]int{{}}; len(level) > 0; degree++ {
		level, err = q.tree.Next(level)
		if err != nil && (degree == 0 || q.Space.GroupingSets != nil) {
			return err
		}
		if err != nil {
			q.Space.MaxDegree, q.lowered = degree, true
			return q.listSets(schema)
		}
		q.sets = append(q.sets, level...)
	}
	q.sets = slices.DeleteFunc(q.sets, func(set []int) bool { return !q.tree.Contains(set) })
	return nil
}

func (q *query) parseMetric(schema cube.Schema) error {
	const examples = "such as sum(revenue), count(*), avg(price) or sum(cost)/sum(clicks)"
	if strings.TrimSpace(q.Metric) == "" {
		return fault.Inputf("name the metric, %s", examples)
	}
	f, err := formula.Parse(cmp.Or(q.standIn.Metric, q.Metric), schema)
	if err != nil {
		return err
	}
	var ok bool
	q.formula = f
	if q.numerator, ok = f.Linear(); !ok {
		q.numerator, q.denominator, ok = f.Ratio()
	}
	if !ok || !f.Additive() || slices.ContainsFunc(f.Aggregates, func(a formula.Aggregate) bool { return a.Population }) {
		return fault.Inputf("causes needs a sum or a ratio of sums, %s, or on a base table a distinct count or a percentile; "+
			"%s is none of these, but explain takes any formula", examples, q.Metric)
	}
	conditions := q.conditions()
	rows := formula.Aggregate{Op: formula.Count, Arg: "*"}
	for _, condition := range conditions {
		q.sums = append(q.sums, restricted(rows, condition))
	}
	for _, condition := range conditions[:sideRows] {
		for _, a := range f.Aggregates {
			q.sums = append(q.sums, restricted(a, condition), restricted(a.Magnitude(), condition))
		}
	}
	for _, condition := range []string{q.Test, q.Control} {
		if _, err := formula.Names(condition); err != nil {
			return err
		}
	}
	return nil
}

func (q *query) split() sides.Split { return sides.Split{Test: q.Test, Control: q.Control} }

// conditions select the rows that each of the counts counts.
func (q *query) conditions() [rowCounts]string {
	return [...]string{q.Test, cmp.Or(q.Control, "("+q.Test+") IS NOT TRUE"), q.split().Scope()}
}

// restricted writes an aggregate over the rows that meet a condition. With many groups CASE is
// several times as fast as FILTER.
func restricted(a formula.Aggregate, condition string) string {
	if a.Arg == "*" {
		a.Arg = "1"
	}
	if condition != "" {
		a.Arg = "CASE WHEN (" + condition + ") THEN (" + a.Arg + ") END"
	}
	return a.String()
}

// withRows calls use with a cube that takes SQL and, where it can, lacks the rows on neither side.
func (q *query) withRows(ctx context.Context, in cube.Cube, use func(cube.Cube) error) error {
	switch c := in.(type) {
	case *sqlstage.Table:
		scoped, err := q.scoped(ctx, c)
		if err != nil {
			return err
		}
		return use(scoped)
	case cube.Cellset:
		table, err := duckdb.OpenCellset(ctx, c)
		if err != nil {
			return err
		}
		return errors.Join(q.withRows(ctx, table, use), table.Close())
	}
	return use(in)
}

func (q *query) scoped(ctx context.Context, table *sqlstage.Table) (*sqlstage.Table, error) {
	// A mistake is reported in the user's own words before it is copied into every sum.
	for _, condition := range []string{q.Test, q.Control} {
		if _, err := table.Define(ctx, sqlstage.Definition{Where: condition}); err != nil {
			return nil, err
		}
	}
	return table.Define(ctx, sqlstage.Definition{Where: q.conditions()[sideRows]})
}

func (q *query) dimensionNames() []string {
	return cube.Schema{Dimensions: q.tree.Dimensions()}.DimensionNames()
}

func (q *query) setsByDegree() []int {
	counts := make([]int, q.tree.MaxDegree()+1)
	for _, set := range q.sets {
		counts[len(set)]++
	}
	return counts
}

func (q *query) ratio() bool { return q.denominator != nil }

// leaf reads the values of the query's sums.
func (q *query) leaf(values []cube.Value) (leaf leafmodel.Leaf, err error) {
	leaf.Rows = [2]float64{leafmodel.Test: values[testRows].Float(), leafmodel.Control: values[controlRows].Float()}
	values = values[rowCounts:]
	for side := range leaf.Numerator {
		for i, weight := range q.numerator {
			net, gross := values[0].Float(), values[1].Float()
			if values = values[2:]; math.IsNaN(net-gross) || math.IsInf(gross, 0) {
				return leaf, fault.Inputf("%s is not a finite number; leave out the rows that hold an infinity or a NaN", q.Metric)
			}
			addWeighted(&leaf.Numerator[side], weight, net, gross)
			if q.ratio() {
				addWeighted(&leaf.Denominator[side], q.denominator[i], net, gross)
			}
		}
	}
	return leaf, nil
}

func addWeighted(sum *leafmodel.Sum, weight, net, gross float64) {
	net, gross = weight*net, math.Abs(weight)*gross
	// The two totals were added up apart, and may differ by rounding where all terms have one sign.
	smaller := (gross - math.Abs(net)) / 2
	if smaller < 1e-11*gross {
		smaller = 0
	}
	sum.Gains, sum.Losses = sum.Gains+max(net, 0)+smaller, sum.Losses+max(-net, 0)+smaller
}

// check says why the population cannot be analyzed, if so.
func (q *query) check(population []cube.Value) error {
	hasRows := func(count int) bool { return population != nil && population[count].Float() != 0 }
	if err := q.split().CheckFilled([2]bool{sides.Test: hasRows(testRows), sides.Control: hasRows(controlRows)}); err != nil {
		return err
	}
	total, err := q.leaf(population)
	for side, name := range []string{"test", "control"} {
		if err == nil && q.ratio() && total.Denominator[side].Net() == 0 {
			err = fault.Inputf("%s is undefined on the %s side, where its denominator is 0; choose other rows or another metric", q.Metric, name)
		}
	}
	return err
}

// sumSignal names a sum as a signal. The names sort as the sums do, and are unlike any column's.
func sumSignal(i int) string { return fmt.Sprintf("hocabeam_sum_%04d", i) }
