// Package standin gives a metric that does not add up over regions one that does, and that moves with it.
package standin

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// StandIn is a formula over sums and counts. The zero value says that none is needed, or known.
type StandIn struct {
	// Table has the columns that Metric needs, and only the rows of the two sides.
	Table  *sqlstage.Table
	Metric string
	// Name is how a sentence calls the stand-in, and Note says what it is.
	Name, Note string
	// Entity is, for a distinct count, the column of what is counted. Over all rows the stand-in
	// then equals the metric.
	Entity string
	// Percentile is, for a percentile, the metric on each side.
	Percentile [2]float64
}

// For returns the stand-in of a formula over sums, counts and distinct counts, or of a percentile.
// A mistake in the metric is left for the analysis to report.
func For(ctx context.Context, in cube.Cube, metric string, split sides.Split) (StandIn, error) {
	table, ok := cubekind.BaseTable(in)
	f, err := formula.Parse(metric, in.Schema())
	if usable := ok && err == nil && split.Validate() == nil; !usable || f.Additive() {
		return StandIn{}, nil
	}
	values, _, isPercentile := f.Aggregates[0].AsExact().Percentile()
	weights, linear := f.Linear()
	switch {
	case slices.ContainsFunc(f.Aggregates, func(a formula.Aggregate) bool { return a.Population }):
	case isPercentile && len(f.Aggregates) == 1 && linear && weights[0] > 0:
		return shareAbove(ctx, table, f, values, split)
	case !slices.ContainsFunc(f.Aggregates, func(a formula.Aggregate) bool { return !a.Additive() && a.Op != formula.CountDistinct }):
		return shares(ctx, table, f, split)
	}
	return StandIn{}, nil
}

// bySide returns the rows of the two sides, and a measure on each. It refuses rows on both.
func bySide(ctx context.Context, table *sqlstage.Table, split sides.Split, measure string) (_ *sqlstage.Table, values [2]float64, err error) {
	if table, err = table.Define(ctx, sqlstage.Definition{Where: split.Scope()}); err != nil {
		return nil, values, err
	}
	view, err := table.View(ctx, nil, cube.Features{Attributes: []string{split.Attribute()}, Measures: []string{measure}})
	if err == nil {
		err = split.CheckApart(view)
	}
	for i := 0; err == nil && i < len(view.Rows); i++ {
		for _, side := range sides.Both {
			if side.Holds(view.Rows[i][0]) {
				values[side] = view.Rows[i][1].Float()
			}
		}
	}
	return table, values, err
}

// shares spreads each counted value evenly over its rows on a side. An entity that is in several
// regions then counts in each in part, and the parts add up to the distinct count.
func shares(ctx context.Context, table *sqlstage.Table, f *formula.Formula, split sides.Split) (s StandIn, err error) {
	var columns []sqlstage.Derived
	var counted []string
	aggregates := make([]string, len(f.Aggregates))
	for i, a := range f.Aggregates {
		if aggregates[i] = a.String(); a.Additive() {
			continue
		}
		entity, share, value := fmt.Sprint("hocabeam_entity_", i), fmt.Sprint("hocabeam_share_", i), formula.Key(a.Arg)
		if a.Filter != "" {
			value = "CASE WHEN (" + a.Filter + ") THEN " + value + " END"
		}
		columns = append(columns, sqlstage.Derived{Name: entity, SQL: value}, sqlstage.Derived{
			Name: share, SQL: fmt.Sprintf("CASE WHEN %[1]s IS NOT NULL THEN 1e0 / count(*) OVER (PARTITION BY %[1]s, %[2]s) END", entity, split.Attribute()),
		})
		if aggregates[i], counted = "sum("+share+")", append(counted, a.Arg); s.Entity == "" {
			s.Entity = entity
		}
	}
	// The first measure has a mistake in the metric reported in the user's own words.
	if table, _, err = bySide(ctx, table, split, "count(*) + 0 * count("+counted[0]+")"); err != nil {
		return s, err
	}
	s.Table, err = table.Define(ctx, sqlstage.Definition{Columns: columns})
	s.Metric = f.Format(aggregates)
	s.Note = fmt.Sprintf("A distinct count does not add up, so each %s is shared evenly among its rows on a side, and the change is attributed through those shares.",
		figure.List(counted, 3))
	return s, err
}

// shareAbove is the share of the rows that lie above the control side's percentile. It rises when
// the percentile does, and a region raises it by having more of such rows.
func shareAbove(ctx context.Context, table *sqlstage.Table, f *formula.Formula, values string, split sides.Split) (s StandIn, err error) {
	a := f.Aggregates[0]
	table, levels, err := bySide(ctx, table, split, a.String())
	limit := levels[sides.Control]
	if err != nil || math.IsNaN(levels[sides.Test]-limit) || math.IsInf(limit, 0) {
		return s, err
	}
	operator, words := ">", "above"
	if levels[sides.Test] < limit { // a percentile can fall because the rows that tie with it do
		operator, words = ">=", "at or above"
	}
	value := "CAST((" + values + ") AS " + formula.FloatType + ")"
	if a.Filter != "" {
		value = "CASE WHEN (" + a.Filter + ") THEN " + value + " END"
	}
	s = StandIn{Table: table, Percentile: [2]float64{f.Eval(levels[:1]), f.Eval(levels[1:])}}
	s.Metric = fmt.Sprintf("count(CASE WHEN %[1]s %[2]s %[3]s THEN 1 END) / count(%[1]s)", value, operator, regionsql.Number(limit))
	s.Name = fmt.Sprintf("share of rows with %s %s %s", values, words, figure.Number(limit))
	s.Note = fmt.Sprintf("A percentile does not add up, so the change is attributed through the %s, which is the control side's percentile.", s.Name)
	return s, nil
}
