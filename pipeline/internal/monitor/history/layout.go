package history

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram/entity"
)

// Layout says what a chunk holds: one period of the source, grouped by all dimensions. Since no
// threshold is applied, every region's history can be rolled up from chunks later. The order in
// which it asks for aggregates is that of a chunk's columns, and so is part of the stored format.
type Layout struct {
	Grouping
	// Metrics are in the order in which they were given.
	Metrics []Totals
	// Columns, in a layout without metrics, are those that the rows are also grouped by. With their
	// count they give the rows back, and so serve any model.
	Columns []cube.Column

	moments []*outliers.Moments
	// features are the period, the dimensions and what is counted distinctly; and the other aggregates.
	features cube.Features
	// plainColumns are those that the metrics alone need.
	plainColumns []string
}

// Totals say of a table of chunks what a metric, its weight and its facts would say of the source's rows.
type Totals struct {
	Metric, Weighed string
	Facts           facts.Table
}

func newLayout(grouping Grouping) *Layout {
	l := &Layout{Grouping: grouping, features: grouping.Calendar.Features()}
	l.features.Attributes = append(l.features.Attributes, l.DimensionNames()...)
	return l
}

// LayOutRows keeps some columns of the rows, beside the period and the dimensions.
func LayOutRows(grouping Grouping, columns []cube.Column) *Layout {
	l := newLayout(grouping)
	l.Columns, l.features.Measures = columns, []string{"count(*)"}
	l.features.Attributes = append(l.features.Attributes, cube.Schema{Dimensions: columns}.DimensionNames()...)
	return l
}

// LayOutTotals keeps what some metrics need, on rows of some shape.
func LayOutTotals(ctx context.Context, source *sqlstage.Table, grouping Grouping, metrics []string, shape outliers.Shape) (l *Layout, err error) {
	l = newLayout(grouping)
	l.Metrics = make([]Totals, len(metrics))
	for i, metric := range metrics {
		if l.Metrics[i].Metric, err = l.keep(metric, source.Schema()); err != nil {
			return nil, err
		}
	}
	for i := range l.features.Attributes {
		l.plainColumns = append(l.plainColumns, slicing.Column(slicing.AttributeColumns, i))
	}
	for i := range l.features.Measures {
		l.plainColumns = append(l.plainColumns, slicing.Column(slicing.AggregateColumns, i))
	}
	for i, metric := range metrics {
		if err := l.keepEvidence(&l.Metrics[i], source, metric, shape); err != nil {
			return nil, err
		}
		if source, err = l.moments[i].Define(ctx, source); err != nil { // so the next metric's columns get other names
			return nil, err
		}
	}
	return l, nil
}

// keepEvidence adds to the chunks a metric's weight and moments.
func (l *Layout) keepEvidence(t *Totals, source *sqlstage.Table, metric string, shape outliers.Shape) (err error) {
	weight, err := entity.Weight{Metric: metric}.Plan(source.Schema())
	if err != nil {
		return err
	}
	moments, err := outliers.NewMoments(source, l.Calendar, metric, shape)
	if err != nil {
		return err
	}
	keep := func(measure string) string {
		kept, failure := l.keep(measure, source.Schema())
		err = cmp.Or(err, failure)
		return kept
	}
	var parts []string
	for _, measure := range weight.Features.Measures {
		parts = append(parts, keep(measure))
	}
	l.moments = append(l.moments, moments)
	t.Weighed, t.Facts = strings.Join(parts, " + "), moments.Translated(keep) // of summed parts the gate takes the heaviest
	return err
}

// keep adds to the chunks what a formula needs, and returns the formula over a table of chunks.
func (l *Layout) keep(text string, schema cube.Schema) (string, error) {
	f, err := formula.Parse(text, schema)
	if err != nil {
		return "", err
	}
	parts := make([]string, len(f.Aggregates))
	for i, a := range f.Aggregates {
		merge, mergeable := map[formula.Op]string{formula.Sum: "sum", formula.Count: "sum", formula.Min: "min", formula.Max: "max"}[a.Op]
		switch {
		case mergeable && !a.Population:
			parts[i] = merge + "(" + formula.QuoteName(slicing.Column(slicing.AggregateColumns, position(&l.features.Measures, a.String()))) + ")"
		case a.Op == formula.CountDistinct && !a.Population:
			parts[i] = "count(DISTINCT " + slicing.Column(slicing.AttributeColumns, position(&l.features.Attributes, a.Operand())) + ")"
		default:
			return "", fault.Inputf("a monitor keeps each period's totals, from which %s cannot be computed; "+
				"use sums, counts, distinct counts, averages, minima and maxima, or give it to causal_impact under the key models", a)
		}
	}
	return f.Format(parts), nil
}

// position finds a text in a list, to which it adds one that is new.
func position(list *[]string, text string) int {
	if !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
	return slices.Index(*list, text)
}
