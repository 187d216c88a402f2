package timeseries

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
)

// activity is the population's rows in one period.
type activity struct {
	period           int64
	rows             float64
	earliest, latest cube.Value
}

// resolve settles the grain, the tested time and the window. Single says that one period is tested.
func (s Series) resolve(ctx context.Context, c cube.Cube, single bool) (Series, []string, error) {
	var err error
	times := &surveyor{source: c}
	if s.Grain == "" {
		if s.Grain, err = s.findGrain(ctx, times); err != nil {
			return s, nil, err
		}
	}
	l, err := s.layout(c.Schema(), nil)
	if err != nil {
		return s, nil, err
	}
	periods, timeless, err := times.survey(ctx, l.Calendar)
	if err != nil {
		return s, nil, err
	}
	if _, span := spacing(periods); l.Grain == calendar.Step && s.Missing == "" && int64(len(periods)) <= span/2 {
		return s, nil, fault.Inputf("the numbers in %s count as steps of 1, but most steps have no rows; if they stand for times, convert them, "+
			"as in to_timestamp(%[1]s) or strptime(CAST(%[1]s AS VARCHAR), '%%Y%%m%%d'); if not, say whether a missing period is zero or unknown", l.Column)
	}
	var warnings []string
	if timeless > 0 {
		warnings = append(warnings, fmt.Sprintf("%s is empty in %.0f of the rows, which are left out", l.Column, timeless))
	}
	newest := periods[len(periods)-1].period
	if s.At == "" {
		l.last = newest
	}
	s.At = l.Format(l.last)
	if s.Window == 0 {
		l.window = l.usualWindow(periods, single)
		s.Window = l.window
	}
	// Rows that have only just stopped coming are news; a time further out is a mistake.
	stopped := l.last <= newest+usualWindow/4 && (l.Grain == calendar.Step || l.last < l.At(time.Now()))
	switch {
	case l.last < periods[0].period || l.last > newest && !stopped:
		return s, nil, fault.Inputf("there are no rows at %s; the data runs from %s to %s", s.At, l.Format(periods[0].period), l.Format(newest))
	case l.last-periods[0].period < minWindow:
		warnings = append(warnings, fmt.Sprintf("a series needs %d periods before %s, and the data has %d; add earlier rows or use a finer grain",
			minWindow, s.At, l.last-periods[0].period))
	case l.last == newest:
		if doubt := l.doubtNewest(periods); doubt != "" {
			warnings = append(warnings, fmt.Sprintf("the newest period, %s, looks incomplete: %s; if it is, test at %s instead",
				s.At, doubt, l.Format(periods[len(periods)-2].period)))
		}
	}
	if first := periods[0].period; first >= l.last-int64(l.window) && first < l.last && l.startsLate(periods) {
		s.Ignore = append(slices.Clip(s.Ignore), l.Format(first))
		warnings = append(warnings, fmt.Sprintf("the first period, %s, is incomplete, and is not learnt from", l.Format(first)))
	}
	return s, warnings, nil
}

// usualWindow is long enough to hold the usual number of periods with rows where these come on a
// schedule, and three earlier months where a month's first or last day is tested.
func (l *layout) usualWindow(periods []activity, single bool) int {
	var past []int64
	for _, a := range periods {
		if a.period < l.last {
			past = append(past, a.period)
		}
	}
	recent := past[max(0, len(past)-usualWindow):]
	switch {
	case isScheduled(recent):
		return int(min(max(l.last-recent[0], usualWindow), maxPeriods))
	case single && len(past) > 0 && l.MonthEdge(l.last) != 0:
		return int(min(max(l.last-past[0], usualWindow), facts.MonthEdgeWindow))
	}
	return usualWindow
}

// startsLate reports whether more of the first period lies before its first row than of any other.
func (l *layout) startsLate(periods []activity) bool {
	if l.Grain == calendar.Step || len(periods) <= minWindow {
		return false
	}
	lead := func(a activity) float64 {
		start := l.Boundary(a.period).Time()
		return float64(a.earliest.Time().Sub(start)) / float64(l.Boundary(a.period+1).Time().Sub(start))
	}
	const margin = 0.05
	return !slices.ContainsFunc(periods[1:], func(a activity) bool { return lead(a)+margin >= lead(periods[0]) })
}

// surveyor keeps its last view, as the grain that it found is most often the one that it tried.
type surveyor struct {
	source cube.Cube
	unit   string
	view   *cube.Table
}

// survey returns the periods that have rows, in order, and the number of rows without a time.
func (s *surveyor) survey(ctx context.Context, c calendar.Calendar) (periods []activity, timeless float64, err error) {
	if s.unit != c.Unit {
		s.view, err = s.source.View(ctx, nil, c.Features(rowCount, "min("+c.Column+")", "max("+c.Column+")"))
		if err != nil {
			return nil, 0, err
		}
		s.unit = c.Unit
	}
	for _, row := range s.view.Rows {
		switch last := len(periods) - 1; {
		case row[0].IsNull():
			timeless = row[1].Float()
		case last >= 0 && periods[last].period == c.Number(row[0]):
			periods[last].rows += row[1].Float()
			periods[last].latest = row[3]
		default:
			periods = append(periods, activity{c.Number(row[0]), row[1].Float(), row[2], row[3]})
		}
	}
	if len(periods) == 0 {
		return nil, 0, fault.Inputf("no row has a time in %s", c.Column)
	}
	return periods, timeless, nil
}

// doubtNewest says why the last of the periods looks unfinished, if it does: it stops earlier, or
// has far fewer rows, than nine in ten of the window's periods.
func (l *layout) doubtNewest(periods []activity) string {
	newest := periods[len(periods)-1]
	unused := func(a activity) float64 { // the share of the period after its last row
		end := l.Boundary(a.period + 1).Time()
		return float64(end.Sub(a.latest.Time())) / float64(end.Sub(l.Boundary(a.period).Time()))
	}
	var rows, tails []float64
	for _, a := range periods[max(0, len(periods)-1-l.window) : len(periods)-1] {
		rows, tails = append(rows, a.rows), append(tails, unused(a))
	}
	slices.Sort(rows)
	slices.Sort(tails)
	tenth := len(rows) / 10
	const margin, fewer = 0.05, 0.7
	switch {
	case l.Grain != calendar.Step && unused(newest) > tails[len(tails)-1-tenth]+margin:
		latest := newest.latest.String()
		if l.Kind == cube.KindTimestamp {
			latest = newest.latest.Time().In(l.Zone).Format(time.DateTime)
		}
		return "its last row is at " + latest
	case newest.rows < fewer*rows[tenth]:
		return fmt.Sprintf("it has %.0f rows where %.0f are usual", newest.rows, rows[len(rows)/2])
	}
	return ""
}
