package calendar

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Coverage is which days, or steps, a time column has rows in.
type Coverage struct {
	// Spacing is how often the column has a value: a month for monthly figures, and a day for events.
	Spacing Grain
	days    []activity
	timed   bool    // some day has rows at different times
	open    [7]bool // by weekday
}

// activity is the rows of one day.
type activity struct {
	day, rows        int64
	earliest, latest time.Time
}

// Survey asks a cube for the rows of each period of a calendar of days or steps in UTC.
func (c Calendar) Survey(ctx context.Context, in cube.Cube) (*Coverage, error) {
	view, err := in.View(ctx, nil, c.Features("count(*)", "min("+c.Column+")", "max("+c.Column+")"))
	if err != nil {
		return nil, err
	}
	var days []activity
	for _, row := range view.Rows {
		if row[0].IsNull() {
			continue
		}
		a := activity{day: c.Number(row[0]), rows: row[1].Int()}
		if c.Grain != Step {
			a.earliest, a.latest = row[2].Time(), row[3].Time()
		}
		days = append(days, a)
	}
	if len(days) == 0 {
		return nil, fault.Inputf("no row has a time in %s", c.Column)
	}
	return newCoverage(c.Grain, days), nil
}

func newCoverage(grain Grain, days []activity) *Coverage {
	slices.SortFunc(days, func(a, b activity) int { return cmp.Compare(a.day, b.day) })
	c := &Coverage{Spacing: grain, days: days}
	for _, a := range days {
		c.timed, c.open[a.latest.Weekday()] = c.timed || !a.latest.Equal(a.earliest), true
	}
	if grain != Step && !c.timed {
		c.Spacing = spacingOf(days)
	}
	return c
}

// spacingOf finds figures that are stamped on one day of each week, or on the first or last days of each month.
func spacingOf(days []activity) Grain {
	shortest, weekly, monthly := int64(1<<62), true, true
	for i, a := range days {
		monthly = monthly && (a.latest.Day() == days[0].latest.Day() || a.latest.AddDate(0, 0, 4).Day() <= 8) && (a.latest.Day() <= 4 || a.latest.Day() >= 26 || len(days) > 2)
		if i > 0 {
			gap := a.day - days[i-1].day
			shortest, weekly = min(shortest, gap), weekly && gap%7 == 0
		}
	}
	switch {
	case len(days) < 2:
	case monthly && shortest >= 360:
		return Year
	case monthly && shortest >= 87:
		return Quarter
	case monthly && shortest >= 26:
		return Month
	case weekly && shortest == 7 && len(days) > 2: // two days a week apart are as often an extract of just those
		return Week
	}
	return Day
}

// ShortestPeriod is the fewest days that one value of the column stands for.
func (c *Coverage) ShortestPeriod() int64 {
	return map[Grain]int64{Month: 28, Quarter: 89, Year: 365}[c.Spacing]
}

// within returns the days of a span that have rows.
func (c *Coverage) within(span Span) []activity {
	if span.Grain != Step {
		span = span.Days()
	}
	position := func(day int64) int {
		at, _ := slices.BinarySearchFunc(c.days, day, func(a activity, day int64) int { return cmp.Compare(a.day, day) })
		return at
	}
	return c.days[position(span.First):position(span.Last+1)]
}

// Rows counts those of a span.
func (c *Coverage) Rows(span Span) (rows int64) {
	for _, a := range c.within(span) {
		rows += a.rows
	}
	return rows
}

func (c *Coverage) periodOf(grain Grain, a activity) Span {
	if grain == Step {
		return Span{Step, a.day, a.day}
	}
	return Of(grain, a.latest)
}

// Newest returns the period of a grain that holds the last row.
func (c *Coverage) Newest(grain Grain) Span { return c.periodOf(grain, c.days[len(c.days)-1]) }

// Before returns a span of the same length that ends with the last period with rows before it.
func (c *Coverage) Before(span Span) (Span, bool) {
	for _, a := range slices.Backward(c.days) {
		if period := c.periodOf(span.Grain, a); period.Last < span.First {
			return span.Moved(period.Last - span.Last), true
		}
	}
	return span, false
}

// Extent words the first and the last day.
func (c *Coverage) Extent() string {
	grain := Day
	if c.Spacing == Step {
		grain = Step
	}
	return c.periodOf(grain, c.days[0]).String() + " to " + c.Newest(grain).String()
}
