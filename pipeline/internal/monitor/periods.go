package monitor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// fewestPeriods is how many periods with rows a window needs before one without any can be judged.
const fewestPeriods = 7

// HasFirst reports whether the run names its first period, which makes it a backfill.
func (r Run) HasFirst() bool { return r.First != "" || !r.From.IsZero() }

// HasLast reports whether the run names its last period.
func (r Run) HasLast() bool { return r.Last != "" || !r.To.IsZero() }

// Bounds returns the first and the last period of a run that names its last.
func (r Run) Bounds(c calendar.Calendar) (first, last int64, err error) {
	if first, last, err = covered(c, r.Last, r.To); err == nil && r.HasFirst() {
		first, _, err = covered(c, r.First, r.From)
	}
	return first, last, err
}

func covered(c calendar.Calendar, text string, t time.Time) (first, last int64, err error) {
	switch {
	case text != "":
		return c.Covered(text)
	case c.WithinDay():
		return c.At(t), c.At(t), nil
	}
	return c.Number(cube.Date(t)), c.Number(cube.Date(t)), nil
}

func (m *Monitor) wantedPeriods(ctx context.Context) (_ []int64, err error) {
	var first, last int64
	if m.run.HasLast() {
		first, last, err = m.run.Bounds(m.layout.Calendar)
		if start, _, _ := covered(m.layout.Calendar, m.run.Last, m.run.To); start < last { // today means its hours so far
			last = max(start, min(last, m.current-1))
		}
	} else {
		first, last, err = m.duePeriods(ctx)
	}
	if err != nil {
		return nil, err
	}
	if first > last || first < last-mostPeriods {
		return nil, fault.Inputf("cannot monitor from %s to %s; the first %s comes first, and a run takes %d at most", m.label(first), m.label(last), m.Grain, mostPeriods)
	}
	if last >= m.current {
		m.warnings = append(m.warnings, m.label(last)+" is not over; once it is, the next run reads it again")
	}
	return span(first, last), nil
}

// duePeriods returns those of a run that does not name its last one. Rows that stopped within a
// window are missed until the last period that is over; an older source is taken for an archive.
func (m *Monitor) duePeriods(ctx context.Context) (first, last int64, err error) {
	newest, err := m.newestWithRows(ctx)
	if last = m.current - 1; err != nil {
		return 0, 0, err
	} else if newest < last-int64(m.Window) {
		last = newest
	}
	if m.run.HasFirst() {
		first, _, err = covered(m.layout.Calendar, m.run.First, m.run.From)
		return first, last, err
	}
	if monitored := m.monitored(); len(monitored) > 0 {
		return min(last, max(monitored[len(monitored)-1]+1, last-int64(m.Keep))), last, nil
	}
	return newest, last, nil
}

// newestWithRows looks among the periods that are over. It is content with one of the state's that
// lies within a window, and else asks the source for ever more of its past, as a range costs its rows.
func (m *Monitor) newestWithRows(ctx context.Context) (int64, error) {
	const widening = 16
	last, window := m.current-1, int64(m.Window)
	known := m.layout.Calendar.At(time.Date(2, 1, 1, 0, 0, 0, 0, time.UTC))
	for _, period := range m.monitored() {
		if period <= last && m.hasRows(period) {
			known = period
		}
	}
	if known >= last-window {
		return known, nil
	}
	for _, first := range []int64{last - window, last - widening*window, known} {
		if first = max(first, known+1); first > last {
			break
		}
		periods, err := m.periodsInSource(ctx, first, last)
		if err != nil {
			return 0, err
		} else if len(periods) > 0 {
			return periods[len(periods)-1], nil
		}
		last = first - 1
	}
	if m.record(known) == nil {
		return 0, fault.Inputf("the source has no rows before %s; name a period with --date", m.label(m.current))
	}
	return known, nil
}

// periodsInSource returns those from first to last that have rows.
func (m *Monitor) periodsInSource(ctx context.Context, first, last int64) (periods []int64, err error) {
	rows, err := m.source.Define(ctx, sqlstage.Definition{Where: m.layout.Calendar.Between(first, last)})
	if err != nil {
		return nil, err
	}
	view, err := rows.View(ctx, nil, m.layout.Calendar.Features())
	if err != nil {
		return nil, err
	}
	for _, row := range view.Rows {
		periods = append(periods, m.layout.Calendar.Number(row[0]))
	}
	return periods, nil
}

// readWanted makes sure of the chunks for the wanted periods, and returns those that can be monitored.
func (m *Monitor) readWanted(ctx context.Context, wanted []int64) (ready []int64, err error) {
	again := slices.DeleteFunc(slices.Clone(wanted), func(period int64) bool { return m.isRead(period) && !m.run.Refresh })
	first, last := wanted[0], wanted[len(wanted)-1]
	if len(again) > 0 { // rows that were missing in an earlier period may have come since
		needed := union(m.precedents(again...), span(first-int64(m.Window), last))
		if err := m.readChunks(ctx, needed, union(again, m.gaps(first-int64(m.Window), first))); err != nil {
			return nil, err
		}
	}
	var passed []int64
	for _, period := range wanted {
		if m.hasRows(period) || len(m.Metrics) > 0 && period < m.current && len(m.withRows(period-int64(m.Window), period-1)) >= fewestPeriods {
			ready = append(ready, period)
		} else {
			passed = append(passed, period)
		}
	}
	if len(ready) == 0 {
		return nil, fault.Inputf("the source has no rows for %s; if they are late, run again once they are there", m.ends(passed))
	}
	if len(passed) > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("the source has no rows for %d of the %ss (%s), and they were not monitored", len(passed), m.Grain, m.ends(passed)))
	}
	if seen := m.withRows(first-int64(m.Window), last); !m.run.HasLast() && len(seen) > 0 && seen[len(seen)-1] < m.current-1 {
		m.warnings = append(m.warnings, fmt.Sprintf("the source has no rows for the last %s; its newest is %s", m.Grain, m.label(seen[len(seen)-1])))
	}
	return ready, nil
}

// isRead reports whether a period has a chunk that is taken for complete.
func (m *Monitor) isRead(period int64) bool { return m.hasRows(period) && !m.record(period).Early }

func (m *Monitor) withRows(first, last int64) []int64 {
	return slices.DeleteFunc(span(first, last), func(period int64) bool { return !m.hasRows(period) })
}

// gaps returns the periods from first up to end that were read too early, or had no rows although an earlier one has.
func (m *Monitor) gaps(first, end int64) (gaps []int64) {
	begun := false
	for period := first; period < end; period++ {
		if begun = begun || m.hasRows(period); begun && m.record(period) != nil && !m.isRead(period) {
			gaps = append(gaps, period)
		}
	}
	return gaps
}

func (m *Monitor) ends(periods []int64) string {
	if len(periods) == 1 {
		return m.label(periods[0])
	}
	return m.label(periods[0]) + " to " + m.label(periods[len(periods)-1])
}
