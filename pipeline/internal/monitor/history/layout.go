package history

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram/entity"
)

// Grouping is what a chunk's rows are grouped by.
type Grouping struct {
	// Time is the source's column of dates or timestamps, which Calendar cuts into days.
	Time       cube.Column
	Calendar   calendar.Calendar
	Dimensions []cube.Column
}

// DimensionNames returns those of the dimensions.
func (g Grouping) DimensionNames() []string {
	return cube.Schema{Dimensions: g.Dimensions}.DimensionNames()
}

// Layout says what a chunk holds: one day of the source, grouped by all dimensions. Since no
// threshold is applied, every region's history can be rolled up from chunks later. The order in
// which it asks for aggregates is that of a chunk's columns, and so is part of the stored format.
type Layout struct {
	Grouping
	// Metric, Weighed and Facts say of a table of chunks what they would say of the source's rows.
	Metric, Weighed string
	Facts           facts.Table

	moments *outliers.Moments
	// features are the day, the dimensions and what is counted distinctly; and the other aggregates.
	features cube.Features
	// plainColumns are those that the metric alone needs.
	plainColumns []string
}

// NewLayout lays out the chunks for a metric on rows of some shape.
func NewLayout(source *sqlstage.Table, grouping Grouping, metric string, shape outliers.Shape) (l *Layout, err error) {
	l = &Layout{Grouping: grouping, features: grouping.Calendar.Features()}
	l.features.Attributes = append(l.features.Attributes, l.DimensionNames()...)
	if l.Metric, err = l.keep(metric, source.Schema()); err != nil {
		return nil, err
	}
	for i := range l.features.Attributes {
		l.plainColumns = append(l.plainColumns, slicing.Column(slicing.AttributeColumns, i))
	}
	for i := range l.features.Measures {
		l.plainColumns = append(l.plainColumns, slicing.Column(slicing.AggregateColumns, i))
	}
	keep := func(measure string) string {
		kept, failure := l.keep(measure, source.Schema())
		err = cmp.Or(err, failure)
		return kept
	}
	weight, err := entity.Weight{Metric: metric}.Plan(source.Schema())
	if err != nil {
		return nil, err
	}
	var parts []string
	for _, measure := range weight.Features.Measures {
		parts = append(parts, keep(measure))
	}
	if l.moments, err = outliers.NewMoments(source, l.Calendar, metric, shape); err != nil {
		return nil, err
	}
	l.Weighed, l.Facts = strings.Join(parts, " + "), l.moments.Translated(keep) // of summed parts the gate takes the heaviest
	return l, err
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
			return "", fault.Inputf("a monitor keeps daily totals, from which %s cannot be computed; "+
				"use sums, counts, distinct counts, averages, minima and maxima, or run `hocabeam outliers` each day", a)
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
