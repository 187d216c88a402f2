package pipeline

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/history"
)

const mostDaysInARun = 3660

func (m *monitor) wantedDates(ctx context.Context) (dates []string, err error) {
	today := dateOf(time.Now().In(m.layout.Calendar.Zone))
	first, last := dateOf(m.run.From), dateOf(m.run.To)
	if m.run.To.IsZero() {
		if last, err = m.newestBefore(ctx, today); err != nil {
			return nil, err
		}
		if last < shift(today, -1) {
			m.warnings = append(m.warnings, "the source has no rows for yesterday; its newest day is "+last)
		}
	}
	if monitored := m.state.Monitored(); m.run.From.IsZero() {
		if first = last; m.run.To.IsZero() && len(monitored) > 0 {
			first = min(last, max(shift(monitored[len(monitored)-1], 1), shift(last, -m.Keep)))
		}
	}
	if first > last || first < shift(last, -mostDaysInARun) {
		return nil, fault.Inputf("cannot monitor from %s to %s; the first day comes first, and a run takes %d days at most", first, last, mostDaysInARun)
	}
	if last >= today {
		m.warnings = append(m.warnings, last+" is not over; once it is, run it again with --refresh")
	}
	for date := first; date <= last; date = shift(date, 1) {
		dates = append(dates, date)
	}
	return dates, nil
}

func (m *monitor) newestBefore(ctx context.Context, today string) (string, error) {
	since := "0001-01-02"
	if monitored := m.state.Monitored(); len(monitored) > 0 && monitored[len(monitored)-1] < today {
		since = monitored[len(monitored)-1] // earlier partitions need no scan
	}
	recent, err := m.source.Define(ctx, sqlstage.Definition{Where: m.layout.Between(dayOf(since), dayOf(shift(today, -1)))})
	if err != nil {
		return "", err
	}
	days, err := recent.View(ctx, nil, m.layout.Calendar.Features())
	switch {
	case err != nil:
		return "", err
	case len(days.Rows) > 0:
		return days.Rows[len(days.Rows)-1][0].String(), nil
	case m.state.Days[since] != nil:
		return since, nil
	}
	return "", fault.Inputf("the source has no rows before today; name a day with --date")
}

// readWanted makes sure of the chunks for the wanted dates, and returns those that have rows.
func (m *monitor) readWanted(ctx context.Context, wanted []string) ([]string, error) {
	var again []string
	for _, date := range wanted {
		if day := m.state.Days[date]; day == nil || len(day.Chunk) == 0 || m.run.Refresh {
			again = append(again, date)
		}
	}
	first, last := shift(wanted[0], -m.Window), wanted[len(wanted)-1]
	if len(again) > 0 { // rows that were missing on an earlier day may have come since
		if err := m.readChunks(ctx, first, last, append(again, m.gaps(first, wanted[0])...)); err != nil {
			return nil, err
		}
	}
	if gaps := m.gaps(first, wanted[0]); len(gaps) > 0 && m.Missing != "unknown" {
		m.warnings = append(m.warnings, fmt.Sprintf("the window has no rows at all on %d of its days (%s), which a sum takes for zero; "+
			"if they are lost and not quiet, set missing: unknown", len(gaps), span(gaps)))
	}
	var full, empty []string
	for _, date := range wanted {
		if day := m.state.Days[date]; day != nil && len(day.Chunk) > 0 {
			full = append(full, date)
		} else {
			empty = append(empty, date)
		}
	}
	if len(full) == 0 {
		return nil, fault.Inputf("the source has no rows for %s; if they are late, run again once they are there", span(empty))
	}
	if len(empty) > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("the source has no rows for %d of the days (%s), and they were not monitored", len(empty), span(empty)))
	}
	return full, nil
}

// gaps returns the dates from first up to end that have no rows, although an earlier one has.
func (m *monitor) gaps(first, end string) (gaps []string) {
	begun := false
	for date := first; date < end; date = shift(date, 1) {
		day := m.state.Days[date]
		if begun && day != nil && len(day.Chunk) == 0 {
			gaps = append(gaps, date)
		}
		begun = begun || (day != nil && len(day.Chunk) > 0)
	}
	return gaps
}

func span(dates []string) string {
	if len(dates) == 1 {
		return dates[0]
	}
	return dates[0] + " to " + dates[len(dates)-1]
}

// readChunks reads from the source the dates from first to last that have no chunk yet, and
// those to be read again.
func (m *monitor) readChunks(ctx context.Context, first, last string, again []string) error {
	var days []time.Time
	for date := first; date <= last; date = shift(date, 1) {
		if m.state.Days[date] == nil || slices.Contains(again, date) {
			days = append(days, dayOf(date))
		}
	}
	if len(days) == 0 {
		return nil
	}
	progress.Report(ctx, "reading %d days from the source", len(days))
	chunks, err := m.state.ReadChunks(ctx, m.layout, m.source, days, m.work+"/"+history.NewFolder(history.Chunks, last))
	if err != nil {
		return err
	}
	for _, day := range days {
		date := dateOf(day)
		switch known := m.state.Days[date]; {
		case known == nil:
			m.state.Days[date] = &history.Day{Chunk: chunks[date]}
		case chunks[date] != nil:
			known.Chunk = chunks[date]
		case len(known.Chunk) > 0:
			m.warnings = append(m.warnings, "the source no longer has rows for "+date+", so the stored ones are kept")
		}
		if chunks[date] != nil && slices.Contains(again, date) {
			m.state.Outdate(date)
		}
	}
	return m.state.Save(ctx)
}
