package timeseries

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// resolve settles the grain, the tested time and the window.
func (s Series) resolve(ctx context.Context, c cube.Cube) (Series, []string, error) {
	s, times, err := s.survey(ctx, c)
	if err != nil {
		return s, nil, err
	}
	l, err := s.layout(c.Schema(), nil)
	if err != nil {
		return s, nil, err
	}
	periods, first, newest := times.Periods, times.Range().First, times.Range().Last
	if l.Grain == calendar.Step && s.Missing == "" && int64(len(periods)) <= (newest-first)/2 {
		return s, nil, fault.Inputf("the numbers in %s count as steps of 1, but most steps have no rows; if they stand for times, convert them, "+
			"as in to_timestamp(%[1]s) or strptime(CAST(%[1]s AS VARCHAR), '%%Y%%m%%d'); if not, say whether a missing period is zero or unknown", l.Column)
	}
	var warnings []string
	if times.Timeless > 0 {
		warnings = append(warnings, fmt.Sprintf("%s is empty in %d of the rows, which are left out", l.Column, times.Timeless))
	}
	if s.At == "" {
		l.last = newest
	}
	s.At = l.Format(l.last)
	if s.Window == 0 {
		l.window = l.usualWindow(periods)
		s.Window = l.window
	}
	// Rows that have only just stopped coming are news; a time further out is a mistake.
	stopped := l.last <= newest+usualWindow/4 && (l.Grain == calendar.Step || l.last < l.At(time.Now()))
	switch {
	case l.last < first || l.last > newest && !stopped:
		return s, nil, fault.Inputf("there are no rows at %s; the data runs from %s to %s", s.At, l.Format(first), l.Format(newest))
	case l.last-first < minWindow:
		warnings = append(warnings, fmt.Sprintf("a series needs %d periods before %s, and the data has %d; add earlier rows or use a finer grain",
			minWindow, s.At, l.last-first))
	case l.last == newest:
		if doubt := doubtNewest(times); doubt != "" && len(periods) > 1 {
			warnings = append(warnings, fmt.Sprintf("the newest period, %s, looks incomplete: %s; if it is, test at %s instead",
				s.At, doubt, l.Format(periods[len(periods)-2].Period)))
		}
	}
	if first >= l.last-int64(l.window) && first < l.last && len(periods) > minWindow && times.FirstIsCutShort() {
		s.Ignore = append(slices.Clip(s.Ignore), l.Format(first))
		warnings = append(warnings, fmt.Sprintf("the first period, %s, is incomplete, and is not learnt from", l.Format(first)))
	}
	return s, warnings, nil
}

// usualWindow is long enough to hold the usual number of periods with rows where these come on a
// schedule, and a week of hours.
func (l *layout) usualWindow(periods []calendar.Activity) int {
	var past []int64
	for _, a := range periods {
		if a.Period < l.last {
			past = append(past, a.Period)
		}
	}
	recent := past[max(0, len(past)-usualWindow):]
	switch {
	case isScheduled(recent):
		return int(min(max(l.last-recent[0], usualWindow), maxPeriods))
	case l.WithinDay() && len(past) > 0:
		return int(min(max(l.last-past[0], usualWindow), windowWithinDay))
	}
	return usualWindow
}

// survey returns the series with its grain, and the periods that have rows. A grain that is not
// given is never finer than the way in which the tested time is written.
func (s Series) survey(ctx context.Context, in cube.Cube) (Series, *calendar.Coverage, error) {
	c, err := s.calendar(in.Schema())
	if err != nil {
		return s, nil, err
	}
	times, err := c.Survey(ctx, in)
	if err != nil || s.Grain != "" {
		return s, times, err
	}
	switch {
	case c.Grain == calendar.Step:
	case len(s.At) == len("2006"):
		c.Grain = calendar.Year
	case len(s.At) == len("2006-01") && times.Spacing.FewestDays() == 0:
		c.Grain = calendar.Month
	case s.At != "" && len(s.At) <= len(time.DateOnly):
		c.Grain = times.Spacing
	default:
		c.Grain, err = times.FindGrain(ctx, in, 2*minWindow)
	}
	s.Grain = c.Name()
	if err == nil && c.Grain != times.Grain {
		times, err = c.Survey(ctx, in)
	}
	return s, times, err
}

// doubtNewest says why the last period looks unfinished, if it does.
func doubtNewest(times *calendar.Coverage) string {
	if times.LastIsCutShort() {
		return "its last row is at " + times.LastTime()
	}
	if rows := times.LastIsThin(); rows != "" {
		return "it has " + rows
	}
	return ""
}
