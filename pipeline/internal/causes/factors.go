package causes

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
)

// askFactors reads the factors, which need a table of rows and a metric that the causes add up.
func (q *query) askFactors(in cube.Cube, texts []string) (err error) {
	if _, ok := cubekind.BaseTable(in); !ok || q.standIn.Metric != "" {
		return fault.Inputf("causes takes factors for a sum or a ratio of sums on a base table; explain takes them for any metric")
	}
	q.product, err = factors.Parse(q.Metric, texts, in.Schema())
	return err
}

// factorValues returns the metric and its factors on the rows of each cause, and last on all other rows.
func (q *query) factorValues(ctx context.Context, table *sqlstage.Table, causes []cause) ([]factors.Values, error) {
	ofNoRows := make([]float64, len(q.product.Formulas))
	for i, text := range q.product.Formulas {
		f, err := formula.Parse(text, table.Schema())
		if err != nil {
			return nil, err
		}
		aggregates := make([]float64, len(f.Aggregates))
		for j, a := range f.Aggregates {
			if !a.Additive() && a.Op != formula.CountDistinct {
				aggregates[j] = math.NaN()
			}
		}
		ofNoRows[i] = f.Eval(aggregates)
	}
	values := make([]factors.Values, len(causes)+1)
	for _, side := range sides.Both {
		for i := range values {
			values[i][side] = slices.Clone(ofNoRows)
		}
		rows, err := table.Define(ctx, sqlstage.Definition{Where: q.conditions()[side]})
		if err != nil {
			return nil, err
		}
		view, err := rows.View(ctx, nil, cube.Features{Attributes: []string{owner(causes)}, Measures: q.product.Formulas})
		if err != nil {
			return nil, err
		}
		for _, row := range view.Rows {
			for i, value := range row[1:] {
				values[row[0].Int()][side][i] = value.Float()
			}
		}
	}
	return values, nil
}

// splitByFactor gives an answer the factors' signals: those of each cause, and last those of the whole.
func (q *query) splitByFactor(ctx context.Context, table *sqlstage.Table, a *answer) error {
	whole, err := q.factorValues(ctx, table, nil)
	if err == nil {
		err = q.product.Check(whole[0])
	}
	if err != nil {
		return err
	}
	for i, weight := range q.product.Weights(whole[0]) {
		a.factors = append(a.factors, factorAnswer{name: q.product.Names[i], weight: weight})
	}
	parts, err := q.factorValues(ctx, table, a.causes)
	if err != nil {
		return err
	}
	for _, values := range append(parts[:len(a.causes)], whole[0]) {
		a.byFactor = append(a.byFactor, q.product.Split(values))
	}
	return nil
}
