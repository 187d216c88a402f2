package changes

import (
	"context"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
)

// mostPeriods bounds the history that is read by default.
const mostPeriods = 20_000

// settlePeriods takes from the data the grain, the periods to read, and what an empty one is.
func (q *Question) settlePeriods(ctx context.Context) error {
	coverage, err := q.survey(ctx)
	if err != nil {
		return err
	}
	q.calendar, q.Grain, q.periods = coverage.Calendar, coverage.Name(), coverage.Periods
	if coverage.Timeless > 0 {
		q.Warnings = append(q.Warnings,
			fmt.Sprintf("%s is empty in %d of the rows, which are left out", coverage.Column, coverage.Timeless))
	}
	if len(q.periods) > 2 && coverage.LastIsCutShort() {
		q.Notes = append(q.Notes, fmt.Sprintf("The newest period, %s, is left out: its last row is at %s.",
			q.calendar.Label(q.last()), coverage.LastTime()))
		q.periods = q.periods[:len(q.periods)-1]
	}
	if len(q.periods) > 2 && coverage.FirstIsCutShort() {
		q.periods = q.periods[1:]
	}
	if q.Window == 0 {
		q.periods = q.periods[max(0, len(q.periods)-mostPeriods):]
	} else {
		first := q.last() - int64(q.Window) + 1
		q.periods = slices.DeleteFunc(q.periods, func(a calendar.Activity) bool { return a.Period < first })
	}
	if q.Missing == "" && q.areSparseEvents() {
		q.Missing = "zero"
		q.Notes = append(q.Notes, "Rows are few, so a period without any counts as 0; --gaps unknown passes over it.")
	}
	q.Notes = append(q.Notes, fmt.Sprintf("Searching %s (grain: %s).", q.extent(), q.Grain))
	return nil
}

func (q *Question) survey(ctx context.Context) (*calendar.Coverage, error) {
	c, err := calendar.New(q.table.Schema(), q.Time, q.Grain, q.Zone)
	if err != nil {
		return nil, err
	}
	coverage, err := c.Survey(ctx, q.table)
	if err != nil || q.Grain != "" || c.Grain == calendar.Step {
		return coverage, err
	}
	if c.Grain, err = coverage.FindGrain(ctx, q.table, 2*changepoint.Fewest); err != nil || c.Grain == coverage.Grain {
		return coverage, err
	}
	return c.Survey(ctx, q.table)
}

// areSparseEvents reports whether the empty periods are those in which nothing happened. Periods with one row are
// then common too. Figures that come one to a period differ from such events in that their rows do not vary.
func (q *Question) areSparseEvents() bool {
	metric, err := formula.Parse(q.Metric, q.table.Schema())
	if err != nil || !metric.GrowsWithRows() {
		return false
	}
	n, length := int64(len(q.periods)), q.last()-q.first()+1
	var single, varied int64
	for i, a := range q.periods {
		if a.Rows == 1 {
			single++
		}
		if i > 0 && a.Rows != q.periods[i-1].Rows {
			varied++
		}
	}
	counts := !slices.ContainsFunc(metric.Aggregates, func(a formula.Aggregate) bool { return a.Op == formula.Sum })
	return n < length && length <= mostPeriods && 20*single >= n && (counts || 4*varied > n)
}

func (q *Question) extent() string {
	return q.calendar.Label(q.first()) + " to " + q.calendar.Label(q.last())
}

// unit names a period, as in "a day".
func (q *Question) unit() string {
	if grain := q.calendar.Grain; grain == calendar.Step || grain.Name() != grain.Unit {
		return "period"
	}
	return q.calendar.Unit
}

// historyNote says how much more history would tell a season from a change, if any would.
func (q *Question) historyNote() string {
	season := "the time of year"
	needed := map[calendar.Grain]int{calendar.Day: 730, calendar.Week: 104, calendar.Month: 24, calendar.Quarter: 8}
	if q.calendar.WithinDay() {
		season, needed[q.calendar.Grain] = "the time of the week", 2*q.calendar.Seasons()[1]
	}
	length := int(q.last() - q.first() + 1)
	if length >= needed[q.calendar.Grain] {
		return ""
	}
	return fmt.Sprintf("A change may be only %s: to tell, the history needs %s, and it has %s.",
		season, figure.Count(needed[q.calendar.Grain], q.unit()), figure.Number(float64(length)))
}
