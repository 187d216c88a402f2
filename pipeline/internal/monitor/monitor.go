// Package monitor is the recurrent crawl: it keeps each day's rows as a chunk, and asks package
// outliers about each day in turn. docs/monitor.md describes it.
package monitor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline/internal/holidays"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Host is what a monitor needs of the operators.
type Host struct {
	// Work is a folder for the run's work files.
	Work  string
	Crawl outliers.Crawler
	// Join adds earlier results to a window.
	Join func(window, past cube.Cube) (cube.Cube, error)
}

// Monitor is a job's monitor on its source. Days are numbered by the layout's calendar.
type Monitor struct {
	Settings
	space    regiontree.Space
	source   *sqlstage.Table
	origin   map[string]string
	holidays holidays.Calendar
	// usualWindow says that the job left the window to the monitor.
	usualWindow bool
	layout      *history.Layout
	// schema is that of alerts.
	schema cube.Schema

	run             Days
	host            Host
	state           *history.State
	notes, warnings []string
}

// New checks the settings against the source. The origin describes where its rows come from.
func New(ctx context.Context, source *sqlstage.Table, settings Settings, space regiontree.Space, origin map[string]string) (m *Monitor, err error) {
	m = &Monitor{space: space, source: source, origin: origin, usualWindow: settings.Window == 0, warnings: slices.Clone(source.Source().Warnings)}
	if m.Settings, err = settings.withDefaults(); err != nil {
		return nil, err
	}
	if m.holidays, err = holidays.Load(ctx, m.Holidays); err != nil {
		return nil, err
	}
	grouping, err := m.grouping(source.Schema(), space)
	if err != nil {
		return nil, err
	}
	if m.layout, err = history.NewLayout(source, grouping, m.Metric, outliers.Shape{}); err != nil {
		return nil, err
	}
	m.schema, err = m.alertSchema()
	return m, err
}

// Schema returns that of the alerts.
func (m *Monitor) Schema() cube.Schema { return m.schema }

// Steps says what a day's run does.
func (m *Monitor) Steps() []string {
	steps := []string{
		fmt.Sprintf("Chunk: the day's rows by %s (%s), grouped by %s", m.Time, m.Zone, strings.Join(m.layout.DimensionNames(), ", ")),
		fmt.Sprintf("Crawl: %s on the day against the %d before, for regions with weight >= %v and support >= %v", m.Metric, m.Window, m.MinWeight, m.MinSupport),
	}
	if !m.Uncalibrated {
		steps = append(steps, fmt.Sprintf("Join: the results of up to %d earlier days, to calibrate p-values and replace transient anomalies", m.Keep))
	}
	return append(steps, fmt.Sprintf("Alerts: %v, kept in %s with their incidents", m.Alert, m.State))
}

// Advance monitors some days, and any that late rows have outdated. It returns the alerts of those asked for.
func (m *Monitor) Advance(ctx context.Context, run Days, host Host) (_ *cubeio.Cube, err error) {
	m.run, m.host = run, host
	if m.state, err = history.Open(ctx, m.State); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, m.state.Close()) }()
	if err := m.checkDefinition(); err != nil {
		return nil, err
	}
	wanted, err := m.wantedDays(ctx)
	if err != nil {
		return nil, err
	}
	if err := m.settleShape(ctx, wanted[0]); err != nil {
		return nil, err
	}
	// From here on the folder is known for a state, whatever else is written into it.
	if err := m.state.Save(ctx); err != nil {
		return nil, err
	}
	if wanted, err = m.readWanted(ctx, wanted); err != nil {
		return nil, err
	}
	for _, day := range slices.Compact(slices.Sorted(slices.Values(append(m.monitored(), wanted...)))) {
		if err := m.visit(ctx, day, slices.Contains(wanted, day)); err != nil {
			return nil, err
		}
	}
	result, err := m.alertsOf(ctx, wanted, m.notes, m.warnings)
	if err != nil {
		return nil, err
	}
	return result, m.tidy(ctx)
}

// visit computes a day if that is due, and hands over its alerts.
func (m *Monitor) visit(ctx context.Context, day int64, wanted bool) error {
	due := m.record(day).Results == "" || m.record(day).Stale
	if due {
		if err := m.compute(ctx, day); err != nil {
			return fmt.Errorf("%s: %w", m.date(day), err)
		}
	}
	if m.run.EachDay == nil || !due && !wanted {
		return nil
	}
	alerts, err := m.alertsOf(ctx, []int64{day}, nil, nil)
	if err != nil {
		return err
	}
	return m.run.EachDay(m.layout.Calendar.Start(day).Time(), alerts)
}

func (m *Monitor) date(day int64) string { return m.layout.Calendar.Format(day) }

// record returns what the state knows of a day, or nil.
func (m *Monitor) record(day int64) *history.Day { return m.state.Days[m.date(day)] }

func (m *Monitor) hasRows(day int64) bool {
	return m.record(day) != nil && len(m.record(day).Chunk) > 0
}

// monitored returns the days that have results, in order.
func (m *Monitor) monitored() (days []int64) {
	for _, date := range m.state.Monitored() {
		day, _ := m.layout.Calendar.Parse(date) // the state has checked its dates
		days = append(days, day)
	}
	return days
}
