package profile

import (
	"context"
	"fmt"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// timeline counts the periods of a table by what a column holds in them.
type timeline struct {
	periods, observations float64
	// filled periods have a value, mixed ones have several, and patchy ones have both values and blanks.
	filled, mixed, patchy float64
	// reigning counts the values that have some period to themselves.
	reigning float64
}

// isTelling reports whether periods have two observations on average. In fewer, any column is steady.
func (t timeline) isTelling() bool { return t.periods > 1 && t.observations >= 2*t.periods }

// determines reports whether the time tells the column's value, as it does a month's name or a payout's number.
func (t timeline) determines(c Column) bool {
	succession := t.reigning >= 3 && t.filled >= 0.75*t.periods
	// One value may hand over to the next within a period, if periods have rows enough to show that the rest are pure.
	handovers := succession && t.mixed <= t.reigning && !t.isMixed() && t.observations >= 5*t.periods
	// A release that only some rows of a day have is news. Blanks in a column that follows the time are not.
	gaps := succession || t.reigning >= 2 && c.mostlyFilled()
	return (t.mixed == 0 || handovers) && (t.patchy == 0 || gaps)
}

func (t timeline) isMixed() bool { return t.mixed > t.periods/4 }

// ofTime returns the columns that the compared time determines, or a time that the sides' conditions mention.
func (q Compared) ofTime(ctx context.Context, table *sqlstage.Table, columns []Column) (found []Column, err error) {
	if q.Time != "" {
		return determined(ctx, table, columns, q.Time)
	}
	conditions := []string{q.Sides.Test, q.Sides.Control}
	for _, c := range table.Schema().Dimensions {
		if !isTime(c) || !Mentions(conditions, c.Name) {
			continue
		}
		more, err := determined(ctx, table, columns, c.Name)
		if err != nil {
			return nil, err
		}
		found = append(found, more...)
	}
	return found, nil
}

// determined returns the columns that a time determines. A timestamp stands for its hour or its
// day, since one that every basket has to itself determines everything.
func determined(ctx context.Context, table *sqlstage.Table, columns []Column, time string) ([]Column, error) {
	r, clock, err := with(ctx, table, "hocabeam_time", sides.Weight(time, table.Schema()))
	if err != nil {
		return nil, err
	}
	instant := r.value(clock)
	periods, observations := []string{instant}, "count(*)"
	if clock.Kind == cube.KindTimestamp {
		period := r.Engine().Dialect().Period
		periods = []string{period(instant, clock.Kind, "hour", ""), period(instant, clock.Kind, "day", "")}
		observations = fmt.Sprintf("count(CASE WHEN %[1]s = %[2]s THEN 1 END) + "+
			"count(DISTINCT CASE WHEN %[1]s <> %[2]s THEN %[1]s END)", instant, periods[0])
	}
	sample, err := r.sample(ctx, columns, screenRows)
	if err != nil {
		return nil, err
	}
	if sample != r { // it shows most columns to be mixed
		seen, err := sample.timelines(ctx, columns, periods[0], "count(*)")
		if err != nil {
			return nil, err
		}
		columns = keep(columns, func(c Column) bool { return !seen[c.Name].isMixed() })
	}
	for _, period := range periods {
		seen, err := r.timelines(ctx, columns, period, observations)
		if err != nil || len(columns) == 0 {
			return nil, err
		}
		if seen[columns[0].Name].isTelling() {
			return keep(columns, func(c Column) bool { return seen[c.Name].determines(c) }), nil
		}
	}
	return nil, nil
}

func (r relation) timelines(
	ctx context.Context, columns []Column, period, observations string,
) (map[string]*timeline, error) {
	selected := []string{period + " AS p", observations + " AS observations", "count(*) AS n"}
	found := map[string]*timeline{}
	var t tally
	for i, c := range columns {
		const summary = "count(%[1]s) AS n%[2]d, min(%[1]s) AS lo%[2]d, max(%[1]s) AS hi%[2]d"
		selected = append(selected, fmt.Sprintf(summary, r.value(c.Column), i))
		line := &timeline{}
		found[c.Name] = line
		t.ask(&line.periods, "count(*)")
		t.ask(&line.observations, "sum(observations)")
		t.ask(&line.filled, "count(lo%d)", i)
		t.ask(&line.mixed, "count(CASE WHEN lo%[1]d <> hi%[1]d THEN 1 END)", i)
		t.ask(&line.patchy, "count(CASE WHEN n%d NOT IN (0, n) THEN 1 END)", i)
		t.ask(&line.reigning, "count(DISTINCT CASE WHEN lo%[1]d = hi%[1]d THEN lo%[1]d END)", i)
	}
	const byPeriod = "SELECT * FROM (SELECT %s FROM %s GROUP BY 1) WHERE p IS NOT NULL"
	return found, r.subquery(byPeriod, strings.Join(selected, ", "), r.from).answer(ctx, t)
}
