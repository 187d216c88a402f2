package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/fault"
	"github.com/hocabeam/hocabeam/internal/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/history"
)

// Monitor is the paper's recurrent crawl. It reads each day from the source once, crawls the
// window of stored days joined with the earlier results, and stores the day's results in turn.
//
// It returns the population and the alerts of the days that were asked for, with the day as a
// dimension. An alert's signal status is "new", or "continuing" if the day before had it too.
// The folder alerts in the state is the same cube for all the days that are kept.
func Monitor(ctx context.Context, source *sqlstage.Table, params MonitorParams, days MonitorRun, options Options) (result *cubeio.Cube, err error) {
	ctx = progress.With(ctx, options.Progress)
	m := &monitor{source: source, run: days, warnings: slices.Clone(source.Source().Warnings)}
	if m.MonitorParams, err = params.withDefaults(); err != nil {
		return nil, err
	}
	if m.layout, err = m.MonitorParams.layout(source.Schema()); err != nil {
		return nil, err
	}
	if m.schema, err = m.alertSchema(); err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, m.schema)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	m.options, m.work = options, r.work
	if m.state, err = history.Open(ctx, m.State); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, m.state.Close()) }()
	if result, err = m.advance(ctx); err != nil || r.draft == nil {
		return result, err
	}
	return r.draft.CommitCells(ctx, result, result.About())
}

type monitor struct {
	MonitorParams
	run     MonitorRun
	options Options
	work    string
	source  *sqlstage.Table
	layout  *history.Layout
	state   *history.State
	// schema is that of alerts.
	schema   cube.Schema
	warnings []string
}

func dateOf(day time.Time) string { return day.Format(time.DateOnly) }

// dayOf returns the zero time for what is no date, which only a damaged state could hold.
func dayOf(date string) time.Time {
	day, _ := time.Parse(time.DateOnly, date)
	return day
}

func shift(date string, days int) string { return dateOf(dayOf(date).AddDate(0, 0, days)) }

func (m *monitor) advance(ctx context.Context) (*cubeio.Cube, error) {
	if err := m.checkDefinition(); err != nil {
		return nil, err
	}
	wanted, err := m.wantedDates(ctx)
	if err != nil {
		return nil, err
	}
	// From here on the folder is known for a state, whatever else is written into it.
	if err := m.state.Save(ctx); err != nil {
		return nil, err
	}
	if wanted, err = m.readWanted(ctx, wanted); err != nil {
		return nil, err
	}
	for _, date := range slices.Compact(slices.Sorted(slices.Values(append(m.state.Monitored(), wanted...)))) {
		day := m.state.Days[date]
		due := day.Results == "" || day.Stale
		if due {
			if err := m.compute(ctx, date); err != nil {
				return nil, fmt.Errorf("%s: %w", date, err)
			}
		}
		if m.run.EachDay != nil && (due || slices.Contains(wanted, date)) {
			if err := m.handOver(ctx, date); err != nil {
				return nil, err
			}
		}
	}
	result, err := m.alertsOf(ctx, wanted, m.warnings)
	if err != nil {
		return nil, err
	}
	return result, m.tidy(ctx)
}

func (m *monitor) handOver(ctx context.Context, date string) error {
	alerts, err := m.state.AlertsOf(ctx, date)
	if err != nil {
		return err
	}
	return m.run.EachDay(dayOf(date), alerts)
}

func (m *monitor) checkDefinition() error {
	data, analysis := m.definition(m.layout)
	ofData, ofAnalysis := history.Changes(m.state.Data, data), history.Changes(m.state.Analysis, analysis)
	if changes := append(ofData, ofAnalysis...); len(changes) > 0 && len(m.state.Days) > 0 && !m.run.Reset {
		return fault.Inputf("the job has changed since the state in %s was made: %s.\nRun with --reset to drop what was computed "+
			"under the old definition, or name another state folder", m.State, strings.Join(changes, "; "))
	}
	if len(ofData) > 0 || (m.run.Reset && !slices.Equal(m.state.Dimensions, m.layout.Dimensions)) {
		clear(m.state.Days)
	}
	for _, day := range m.state.Days {
		if len(ofAnalysis) > 0 {
			day.Results, day.Stale = "", false
		}
	}
	for i, was := range m.state.Dimensions {
		if len(m.state.Days) > 0 && i < len(m.layout.Dimensions) && was != m.layout.Dimensions[i] {
			return fault.Inputf("the dimension %q was %s on earlier days and is %s now, so its history would not match; "+
				"fix its type under read.types, or start again with --reset", was.Name, was.Kind, m.layout.Dimensions[i].Kind)
		}
	}
	m.state.Data, m.state.Analysis, m.state.Dimensions = data, analysis, m.layout.Dimensions
	return nil
}

const mostDaysInARun = 3660

func (m *monitor) wantedDates(ctx context.Context) (dates []string, err error) {
	today := dateOf(time.Now().In(m.layout.Zone))
	first, last := dateOf(m.run.From), dateOf(m.run.To)
	if m.run.To.IsZero() {
		if last, err = m.newestBefore(ctx, today); err != nil {
			return nil, err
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
	days, err := recent.View(ctx, nil, cube.Features{Attributes: []string{m.layout.DayAttribute()}})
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
	if len(again) > 0 {
		if err := m.readChunks(ctx, shift(wanted[0], -m.Window), wanted[len(wanted)-1], again); err != nil {
			return nil, err
		}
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
