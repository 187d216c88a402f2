package calendar

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Coverage is which periods of a calendar have rows. All that is guessed about a time column, its
// grain and what it lacks, is guessed from this, and so from all the rows in any order.
//
// The methods that take a [Span] need a calendar of days or steps in UTC.
type Coverage struct {
	Calendar
	// Periods are those with rows, in order. There is at least one.
	Periods []Activity
	// Timeless counts the rows without a time.
	Timeless int64
	// Schedule is known for a calendar of days.
	Schedule
}

// Activity is the rows of one period.
type Activity struct {
	Period, Rows     int64
	earliest, latest time.Time
}

func (a Activity) hasSeveralTimes() bool { return !a.earliest.Equal(a.latest) }

// Survey asks a cube for the rows of each period.
func (c Calendar) Survey(ctx context.Context, in cube.Cube) (*Coverage, error) {
	view, err := in.View(ctx, nil, c.Features("count(*)", "min("+c.Column+")", "max("+c.Column+")"))
	if err != nil {
		return nil, err
	}
	coverage := &Coverage{Calendar: c}
	for _, row := range view.Rows {
		if row[0].IsNull() {
			coverage.Timeless = row[1].Int()
			continue
		}
		a := Activity{Period: c.Number(row[0]), Rows: row[1].Int()}
		if c.Grain != Step {
			a.earliest, a.latest = row[2].Time(), row[3].Time()
		}
		coverage.add(a)
	}
	if len(coverage.Periods) == 0 {
		return nil, fault.Inputf("no row has a time in %s", c.Column)
	}
	if c.Grain == Day {
		coverage.Schedule = scheduleOf(coverage.Periods)
	}
	return coverage, nil
}

// add takes the activities in order. A period of several minutes comes as one for each minute.
func (c *Coverage) add(a Activity) {
	if len(c.Periods) == 0 || c.last().Period != a.Period {
		c.Periods = append(c.Periods, a)
		return
	}
	last := &c.Periods[len(c.Periods)-1]
	last.Rows += a.Rows
	last.latest = a.latest
}

func (c *Coverage) last() Activity { return c.Periods[len(c.Periods)-1] }

// Range returns the first and the last period with rows.
func (c *Coverage) Range() Span { return Span{c.Grain, c.Periods[0].Period, c.last().Period} }

// within returns the activities that lie in a span.
func within(days []Activity, span Span) []Activity {
	position := func(day int64) int {
		byDay := func(a Activity, day int64) int { return cmp.Compare(a.Period, day) }
		at, _ := slices.BinarySearchFunc(days, day, byDay)
		return at
	}
	span = span.Days()
	return days[position(span.First):position(span.Last+1)]
}

// Rows counts those of a span.
func (c *Coverage) Rows(span Span) int64 { return totalRows(within(c.Periods, span)) }

func totalRows(periods []Activity) (rows int64) {
	for _, a := range periods {
		rows += a.Rows
	}
	return rows
}

func sortedRows(periods []Activity) []int64 {
	rows := make([]int64, len(periods))
	for i, a := range periods {
		rows[i] = a.Rows
	}
	slices.Sort(rows)
	return rows
}

// holding returns the period of a grain that holds a day, or the step itself.
func holding(grain Grain, day int64) Span {
	if grain == Step {
		return Span{Step, day, day}
	}
	return Of(grain, dateOf(day))
}

func dateOf(day int64) time.Time { return Span{Day, day, day}.Start() }

// Newest returns the period of a grain that holds the last row.
func (c *Coverage) Newest(grain Grain) Span { return holding(grain, c.last().Period) }

// Before returns a span of the same length that ends with the last period with rows before it.
func (c *Coverage) Before(span Span) (Span, bool) {
	for _, a := range slices.Backward(c.Periods) {
		if period := holding(span.Grain, a.Period); period.Last < span.First {
			return span.Moved(period.Last - span.Last), true
		}
	}
	return span, false
}

// Extent words the first and the last day.
func (c *Coverage) Extent() string {
	return c.Label(c.Periods[0].Period) + " to " + c.Label(c.last().Period)
}
