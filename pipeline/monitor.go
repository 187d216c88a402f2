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
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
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
	m, err := newMonitor(source, params)
	if err != nil {
		return nil, err
	}
	daily := options
	daily.Output = m.State // the workers write each day's results there
	if err := checkPaths(daily); err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, m.schema)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	m.run, m.options, m.work = days, options, r.work
	if m.state, err = history.Open(ctx, m.State); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, m.state.Close()) }()
	if result, err = m.advance(ctx); err != nil {
		return result, err
	}
	return r.finish(ctx, result)
}

// PlanMonitor checks a monitor against its source, and says what a day's run does.
func PlanMonitor(source *sqlstage.Table, params MonitorParams) (*Plan, error) {
	m, err := newMonitor(source, params)
	if err != nil {
		return nil, err
	}
	plan := &Plan{Statements: []Statement{}, Schema: m.schema}
	plan.addf("Chunk: the day's rows by %s (%s), grouped by %s", m.Time, m.Zone, strings.Join(m.schema.DimensionNames()[1:], ", "))
	plan.addf("Crawl: %s on the day against the %d before, for regions with weight >= %v and support >= %v", m.Metric, m.Window, m.MinWeight, m.MinSupport)
	if !m.Uncalibrated {
		plan.addf("Join: the results of up to %d earlier days, to calibrate p-values and replace transient anomalies", m.Keep)
	}
	plan.addf("Alerts: %v, kept in %s", m.Alert, m.State)
	return plan, nil
}

func newMonitor(source *sqlstage.Table, params MonitorParams) (m *monitor, err error) {
	m = &monitor{source: source, warnings: slices.Clone(source.Source().Warnings)}
	if m.MonitorParams, err = params.withDefaults(); err != nil {
		return nil, err
	}
	if m.layout, err = m.MonitorParams.layout(source.Schema()); err != nil {
		return nil, err
	}
	m.schema, err = m.alertSchema()
	return m, err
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
