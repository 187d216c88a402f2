package experiment

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// strictLevel is that of the checks on the design, which run for every experiment and so must seldom err.
const strictLevel = 0.001

// doubtDesign warns of a sample ratio mismatch (Fabijan and others, 2019), and of units in both groups.
func (q *Question) doubtDesign(ctx context.Context, units [2]float64) (warnings []string, err error) {
	split := noise.Pair{units[sides.Test], units[sides.Control]}
	if q.TestShare > 0 && (distuv.ChiSquared{K: 1}).Survival(2*split.Against(q.TestShare)) < strictLevel {
		warnings = append(warnings,
			fmt.Sprintf("the test group has %s%% of the units (%s against %s), which is too far from "+
				"%s to be chance; if the split was meant so, give --test-share, and else distrust the result",
				figure.Grouped(100*split.Share(), 1), figure.Number(split[0]), figure.Number(split[1]),
				figure.Percent(q.TestShare)))
	}
	if q.Unit == "" {
		return warnings, nil
	}
	each, err := regionsql.Statement(ctx, q.table, []string{"1 AS hocabeam_one"}, fmt.Sprintf(
		"WHERE %s IS NOT NULL GROUP BY %[1]s HAVING min(%s) <> max(%[2]s)", unitColumn, sideColumn))
	if err != nil {
		return nil, err
	}
	both, err := q.table.Engine().Query(ctx, "SELECT count(*) AS hocabeam_both FROM ("+each+")")
	if err == nil && both.Rows[0][0].Bool() {
		warnings = append(warnings, fmt.Sprintf("%s of %s are in both groups, and count once in each; "+
			"that blurs the effect, so leave them out with --where if they are many",
			figure.Count(int(both.Rows[0][0].Int()), "value"), q.Unit))
	}
	return warnings, err
}

// leaveOutOutcomes drops the dimensions whose values the groups have in different shares. Within such a
// value the groups are no longer alike, so its effect would mislead. With a start the groups may differ
// anyway, and it is the change of those shares that counts.
func (q *Question) leaveOutOutcomes(ctx context.Context) error {
	var counts []string
	for _, period := range q.periods() {
		for _, side := range []int{1, 2} {
			in := fmt.Sprint("(", period, ") AND ", sideColumn, " = ", side)
			count := "count(CASE WHEN " + in + " THEN 1 END)"
			if q.Unit != "" {
				count = "count(DISTINCT CASE WHEN " + in + " THEN " + unitColumn + " END)"
			}
			counts = append(counts, count)
		}
	}
	cells, err := regionsql.Group(ctx, q.table, regionsql.Grouping{Dimensions: q.Space.Dimensions, Measures: counts})
	if err != nil {
		return err
	}
	changed := changedDimensions(cells)
	q.Space.Dimensions = slices.DeleteFunc(q.Space.Dimensions, func(name string) bool {
		return slices.Contains(changed, name)
	})
	if changed != nil {
		q.Notes = append(q.Notes, "Left out, as the treatment seems to have changed them: "+
			figure.List(changed, 10)+" (--dims takes them all the same).")
	}
	return nil
}

// changedDimensions tests each value's units by group against the other values', or against its own before the start.
func changedDimensions(cells []cube.Cell) (changed []string) {
	pair := func(cell cube.Cell, period int) noise.Pair {
		return noise.Pair{cell.Measures[2*period].Float(), cell.Measures[2*period+1].Float()}
	}
	totals := map[string]noise.Pair{}
	for _, cell := range cells {
		name := cell.Region[0].Dimension
		totals[name] = totals[name].Plus(pair(cell, 0))
	}
	for _, cell := range cells {
		name, own := cell.Region[0].Dimension, pair(cell, 0)
		other := noise.Pair{totals[name][0] - own[0], totals[name][1] - own[1]}
		if len(cell.Measures) > 2 {
			other = pair(cell, 1)
		}
		p := distuv.ChiSquared{K: 1}.Survival(max(0, 2*noise.Contrast(own, other)))
		if p*float64(len(cells)) < 10*strictLevel && !slices.Contains(changed, name) {
			changed = append(changed, name)
		}
	}
	return changed
}
