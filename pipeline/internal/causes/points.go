package causes

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/regionsql"
)

// Points ask for each cause's breakdown, and with a timeline for the series too.
type Points struct{ Timeline *calendar.Timeline }

// These bound a report's size.
const (
	mostDrawn      = 10
	mostBreakdowns = 8
	mostParts      = 6
)

func (q *Question) readPoints(ctx context.Context, a *answer) (err error) {
	table, ok := cubekind.BaseTable(q.in)
	if q.said.Points == nil || !ok {
		return nil
	}
	progress.Report(ctx, "reading the report's charts")
	drawn := a.causes[:min(len(a.causes), mostDrawn)]
	for i := range drawn {
		breakdown, err := q.breakDown(ctx, table, a, i)
		if err != nil {
			return err
		}
		a.breakdowns = append(a.breakdowns, breakdown)
	}
	if timeline := q.said.Points.Timeline; timeline != nil && timeline.Drawable() {
		a.course, err = q.readCourse(ctx, q.Source.(*sqlstage.Table), timeline, drawn)
	}
	return err
}

// readCourse takes the metric as the user wrote it, on the rows that count towards each cause.
func (q *query) readCourse(
	ctx context.Context, table *sqlstage.Table, t *calendar.Timeline, causes []cause,
) (*cubeio.Course, error) {
	table, err := table.Define(ctx, sqlstage.Definition{Where: t.Between(t.First, t.Last)})
	if err != nil {
		return nil, err
	}
	points := func(side calendar.Span) [2]int { return [2]int{int(side.First - t.First), int(side.Last - t.First)} }
	course := &cubeio.Course{Test: points(t.Test), Control: points(t.Control)}
	for period := t.First; period <= t.Last; period++ {
		course.Periods = append(course.Periods, t.Label(period))
	}
	for range 1 + len(causes) {
		course.Series = append(course.Series, make([]*float64, len(course.Periods)))
	}
	// The whole needs a view of its own, as not every metric adds up.
	for _, series := range []string{"0", "1 + " + owner(causes)}[:1+min(1, len(causes))] {
		features := t.Features(q.Metric)
		features.Attributes = append(features.Attributes, "0 + "+series)
		view, err := table.View(ctx, nil, features)
		if err != nil {
			return nil, err
		}
		for _, row := range view.Rows {
			point, i, value := t.Number(row[0])-t.First, int(row[1].Int()), row[2].Float()
			if i < len(course.Series) && point >= 0 && point <= t.Last-t.First && !math.IsNaN(value) &&
				!math.IsInf(value, 0) {
				course.Series[i][point] = &value
			}
		}
	}
	q.fillZeros(course)
	return course, nil
}

// fillZeros gives a sum its 0 where a cause has no rows in a period that has some.
func (q *query) fillZeros(course *cubeio.Course) {
	for _, series := range course.Series[1:] {
		for point, value := range series {
			if value == nil && course.Series[0][point] != nil && !q.ratio() {
				series[point] = new(0.0)
			}
		}
	}
}

// breakDown splits a cause's own rows by each dimension that it leaves open, the most lopsided first.
func (q *query) breakDown(ctx context.Context, table *sqlstage.Table, a *answer, i int) ([]cubeio.Breakdown, error) {
	open := slices.DeleteFunc(q.dimensionNames(), func(name string) bool {
		_, fixed := a.causes[i].region.Get(name)
		return fixed
	})
	if len(open) == 0 || q.againstForecast() { // a forecast has no rows to break down
		return []cubeio.Breakdown{}, nil
	}
	own := "(" + owner(a.causes[:i+1]) + ") = " + strconv.Itoa(i) + " AND (" + cmp.Or(q.split().Scope(), "TRUE") + ")"
	cells, err := regionsql.Group(ctx, table, regionsql.Grouping{Dimensions: open, Measures: q.summable(), Where: own})
	if err != nil {
		return nil, err
	}
	byDimension := map[string][]part{}
	for _, cell := range cells {
		sums, err := q.leaf(cell.Measures)
		if err != nil {
			return nil, err
		}
		p, _ := leafmodel.PartOf(sums, a.whole, q.ratio())
		within := q.partOf(margin{cell.Region, sums}, a.accounts.Causes[i].Sums)
		name := cell.Region[0].Dimension
		byDimension[name] = append(byDimension[name], part{cell.Region, p, within.surprise})
	}
	open = slices.DeleteFunc(open, func(name string) bool { return len(byDimension[name]) < 2 })
	slices.SortStableFunc(open, func(x, y string) int {
		return cmp.Compare(lopsidedness(byDimension[y]), lopsidedness(byDimension[x]))
	})
	breakdowns := []cubeio.Breakdown{}
	for _, name := range open[:min(len(open), mostBreakdowns)] {
		parts := byDimension[name]
		slices.SortFunc(parts, bySize)
		shown := parts[:min(len(parts), mostParts)]
		breakdowns = append(breakdowns, cubeio.Breakdown{
			Dimension: name, Parts: publicParts(shown, a.accounts.Whole), Omitted: len(parts) - len(shown),
		})
	}
	return breakdowns, nil
}

// summable writes the query's sums as plain SQL, which has no sum of booleans and no 0 for a sum of nothing.
func (q *query) summable() []string {
	var measures []string
	count := func(condition string) string { return "count(CASE WHEN " + cmp.Or(condition, "TRUE") + " THEN 1 END)" }
	conditions := q.conditions()
	for _, condition := range conditions {
		measures = append(measures, count(condition))
	}
	for _, condition := range conditions[:sideRows] {
		for i := range q.formula.Aggregates {
			weights := make([]float64, len(q.formula.Aggregates))
			weights[i] = 1
			value := "CASE WHEN (" + condition + ") THEN " + q.formula.PerRow(weights) + " ELSE 0e0 END"
			measures = append(measures, "sum("+value+")", "sum(abs("+value+"))")
		}
	}
	return measures
}
