package monitor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
)

// fewestDays is how many days with rows a window needs before a day without any can be judged.
const fewestDays = 7

func (m *Monitor) today() int64 { return m.layout.Calendar.At(time.Now()) }

func (m *Monitor) wantedDays(ctx context.Context) (days []int64, err error) {
	first, last := m.layout.Calendar.Number(cube.Date(m.run.From)), m.layout.Calendar.Number(cube.Date(m.run.To))
	newest := last
	if m.run.To.IsZero() {
		if newest, last, err = m.latestDays(ctx); err != nil {
			return nil, err
		}
	}
	if monitored := m.monitored(); m.run.From.IsZero() {
		if first = newest; m.run.To.IsZero() && len(monitored) > 0 {
			first = min(last, max(monitored[len(monitored)-1]+1, last-int64(m.Keep)))
		}
	}
	if first > last || first < last-mostDays {
		return nil, fault.Inputf("cannot monitor from %s to %s; the first day comes first, and a run takes %d days at most", m.date(first), m.date(last), mostDays)
	}
	if last >= m.today() {
		m.warnings = append(m.warnings, m.date(last)+" is not over; once it is, run it again with --refresh")
	}
	for day := first; day <= last; day++ {
		days = append(days, day)
	}
	return days, nil
}

// latestDays returns the newest day in the source before today, and the last one to monitor. Rows
// that stopped within a window are missed until yesterday; an older source is taken for an archive.
func (m *Monitor) latestDays(ctx context.Context) (newest, last int64, err error) {
	yesterday, since := m.today()-1, m.layout.Calendar.Number(cube.Date(time.Date(1, 1, 2, 0, 0, 0, 0, time.UTC)))
	for _, day := range m.monitored() { // earlier partitions need no scan
		if day <= yesterday && m.hasRows(day) {
			since = day
		}
	}
	days, err := m.daysInSource(ctx, since, yesterday)
	switch newest = since; {
	case err != nil:
		return 0, 0, err
	case len(days) > 0:
		newest = days[len(days)-1]
	case m.record(since) == nil:
		return 0, 0, fault.Inputf("the source has no rows before today; name a day with --date")
	}
	if newest < yesterday {
		m.warnings = append(m.warnings, "the source has no rows for yesterday; its newest day is "+m.date(newest))
	}
	if newest < yesterday-int64(m.Window) {
		return newest, newest, nil
	}
	return newest, yesterday, nil
}

// daysInSource returns those from first to last that have rows.
func (m *Monitor) daysInSource(ctx context.Context, first, last int64) (days []int64, err error) {
	rows, err := m.source.Define(ctx, sqlstage.Definition{Where: m.layout.Calendar.Between(first, last)})
	if err != nil {
		return nil, err
	}
	view, err := rows.View(ctx, nil, m.layout.Calendar.Features())
	if err != nil {
		return nil, err
	}
	for _, row := range view.Rows {
		days = append(days, m.layout.Calendar.Number(row[0]))
	}
	return days, nil
}

// reach returns how many days before a day it may learn from.
func (m *Monitor) reach(day int64) int64 {
	if m.usualWindow && m.layout.Calendar.MonthEdge(day) != 0 {
		return facts.MonthEdgeWindow
	}
	return int64(m.Window)
}

// readWanted makes sure of the chunks for the wanted days, and returns those that can be monitored.
func (m *Monitor) readWanted(ctx context.Context, wanted []int64) (ready []int64, err error) {
	again := slices.DeleteFunc(slices.Clone(wanted), func(day int64) bool { return m.hasRows(day) && !m.run.Refresh })
	first, last := wanted[0]-int64(m.Window), wanted[len(wanted)-1]
	if len(again) > 0 { // rows that were missing on an earlier day may have come since
		if err := m.readChunks(ctx, first, last, append(again, m.gaps(first, wanted[0])...)); err != nil {
			return nil, err
		}
	}
	var passed []int64
	for _, day := range wanted {
		if m.hasRows(day) || day < m.today() && m.daysWithRows(day-int64(m.Window), day) >= fewestDays {
			ready = append(ready, day)
		} else {
			passed = append(passed, day)
		}
	}
	if len(ready) == 0 {
		return nil, fault.Inputf("the source has no rows for %s; if they are late, run again once they are there", m.span(passed))
	}
	if len(passed) > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("the source has no rows for %d of the days (%s), and they were not monitored", len(passed), m.span(passed)))
	}
	return ready, nil
}

func (m *Monitor) daysWithRows(first, end int64) (n int) {
	for day := first; day < end; day++ {
		if m.hasRows(day) {
			n++
		}
	}
	return n
}

// gaps returns the days from first up to end that were read and had no rows, although an earlier one has.
func (m *Monitor) gaps(first, end int64) (gaps []int64) {
	begun := false
	for day := first; day < end; day++ {
		if begun = begun || m.hasRows(day); begun && m.record(day) != nil && !m.hasRows(day) {
			gaps = append(gaps, day)
		}
	}
	return gaps
}

func (m *Monitor) span(days []int64) string {
	if len(days) == 1 {
		return m.date(days[0])
	}
	return m.date(days[0]) + " to " + m.date(days[len(days)-1])
}
