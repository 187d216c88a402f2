package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/holidays"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram"
)

// Host is what a monitor needs of the operators.
type Host struct {
	// Work is a folder for the run's work files.
	Work  string
	Crawl outliers.Crawler
	// Join adds earlier results to a window.
	Join func(window, past cube.Cube) (cube.Cube, error)
}

// Monitor is a job's monitor on its source. Periods are numbered by the layout's calendar.
type Monitor struct {
	Job
	source   *sqlstage.Table
	holidays holidays.Calendar
	ignored  ignored
	// configs are the models in the form that is stored.
	configs []ram.Config
	layout  *history.Layout
	// current is the first period that is not over, once the delay is allowed for.
	current int64
	// schema is that of alerts.
	schema cube.Schema

	run   Run
	host  Host
	state *history.State
	// quiet says that the run is a backfill, which sends nothing.
	quiet           bool
	couriers        []*courier
	notes, warnings []string
}

// New checks a job against its source.
func New(ctx context.Context, source *sqlstage.Table, job Job) (m *Monitor, err error) {
	job.Name = cmp.Or(job.Name, "Monitor")
	m = &Monitor{source: source, warnings: slices.Clone(source.Source().Warnings)}
	if m.Job, err = job.withDefaults(); err != nil {
		return nil, err
	}
	if m.holidays, err = holidays.LoadEvenIfFlawed(ctx, m.Holidays); err != nil {
		return nil, err
	}
	grouping, err := m.grouping(source.Schema())
	if err != nil {
		return nil, err
	}
	delay, err := parseDelay(m.Delay)
	if err != nil {
		return nil, err
	}
	m.current = grouping.Calendar.At(time.Now().Add(-delay))
	if m.ignored, err = parseIgnored(m.Ignore, grouping); err != nil {
		return nil, err
	}
	plan := m.planMetrics
	if len(m.Models) > 0 {
		plan = m.planModels
	}
	signals, err := plan(ctx, grouping)
	if err != nil {
		return nil, err
	}
	m.schema = m.alertSchema(signals)
	return m, nil
}

// Schema returns that of the alerts.
func (m *Monitor) Schema() cube.Schema { return m.schema }

// Advance monitors some periods, and any that late rows have outdated. It returns the alerts of those
// asked for and of those with a new incident, and does so beside an error if only a delivery failed.
func (m *Monitor) Advance(ctx context.Context, run Run, host Host) (_ *cubeio.Cube, err error) {
	m.run, m.host = run, host
	if err := m.hireCouriers(); err != nil {
		return nil, err
	}
	if m.state, err = history.Open(ctx, m.State); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, m.state.Close()) }()
	if err := m.checkHolidays(); err != nil {
		return nil, err
	}
	// What an earlier run left goes out first, so that it does not wait for a source that is failing.
	if err := m.deliver(ctx); err != nil {
		return nil, err
	}
	before := m.state.Monitored()
	wanted, err := m.prepare(ctx)
	if err != nil {
		return nil, err
	}
	told, err := m.visitAll(ctx, wanted)
	if err != nil {
		return nil, err
	}
	if err := m.deliver(ctx); err != nil {
		return nil, err
	}
	result, err := m.readAll(ctx, told)
	if err != nil {
		return nil, err
	}
	result.Notes, result.Warnings = m.notes, slices.Concat(m.warnings, result.Warnings)
	if err := m.tidy(ctx, before); err != nil {
		return nil, err
	}
	return m.asCube(result), m.undelivered()
}

// checkHolidays refuses a flawed calendar to a new monitor. One with a history goes on with a warning,
// since to stop it would lose alerts.
func (m *Monitor) checkHolidays() error {
	flaw := m.holidays.Flaw()
	if flaw == nil || len(m.state.Periods) == 0 {
		return flaw
	}
	m.warnings = append(m.warnings, flaw.Error()+"; that needs no --reset")
	return nil
}

// prepare brings the state in line with the job, and returns the periods to monitor, with their chunks read.
func (m *Monitor) prepare(ctx context.Context) ([]int64, error) {
	if err := m.fitDegree(ctx); err != nil {
		return nil, err
	}
	if err := m.checkDefinition(); err != nil {
		return nil, err
	}
	m.noticeIgnored()
	m.noticeMethod()
	wanted, err := m.wantedPeriods(ctx)
	if err != nil {
		return nil, err
	}
	m.quiet = m.isBackfill(wanted)
	if err := m.settleShape(ctx, wanted[0]); err != nil {
		return nil, err
	}
	// From here on the folder is known for a state, whatever else is written into it.
	if err := m.state.Save(ctx); err != nil {
		return nil, err
	}
	return m.readWanted(ctx, wanted)
}

// visitAll returns the periods to tell of: the wanted ones, and earlier ones to which late rows brought an incident.
func (m *Monitor) visitAll(ctx context.Context, wanted []int64) (told []int64, err error) {
	periods, changed, afterLate := union(m.monitored(), wanted), false, false
	for i, period := range periods {
		_, isWanted := slices.BinarySearch(wanted, period)
		if known := m.record(period); isWanted || known.Stale {
			labelled := progress.With(ctx, func(doing string) { progress.Report(ctx, "%s: %s", m.label(period), doing) })
			afterLate = afterLate || known.Late
			tell := isWanted
			if afterLate && !isWanted {
				tell, err = m.revisit(labelled, period)
			} else {
				err = m.visit(labelled, period, isWanted)
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", m.label(period), err)
			}
			if tell {
				told = append(told, period)
			}
			changed = true
		}
		if date := m.layout.Calendar.Date(period); changed && (i+1 == len(periods) || !m.layout.Calendar.Date(periods[i+1]).Equal(date)) {
			if err := m.handOver(ctx, date, periods[:i+1]); err != nil {
				return nil, err
			}
			changed = false
		}
	}
	return told, nil
}

// revisit computes a period again after late rows, and reports whether it has an incident that nobody has been shown.
func (m *Monitor) revisit(ctx context.Context, period int64) (bool, error) {
	before, err := m.read(ctx, period)
	if err != nil {
		return false, err
	}
	if err := m.visit(ctx, period, false); err != nil {
		return false, err
	}
	after, err := m.read(ctx, period)
	isNew := func(incident cubeio.Incident) bool {
		return !slices.ContainsFunc(before.Incidents, func(shown cubeio.Incident) bool {
			return m.subjectOf(shown).direction != noRows && m.subjectOf(shown).covers(m.subjectOf(incident))
		})
	}
	if err != nil || !slices.ContainsFunc(after.Incidents, isNew) {
		return false, err
	}
	m.notes = append(m.notes, m.label(period)+" is shown again, since rows that came late have changed its incidents.")
	return true, nil
}

// visit computes a period if that is due. Its results and its messages count from one and the same
// write, so no kill can part them.
func (m *Monitor) visit(ctx context.Context, period int64, wanted bool) error {
	known := m.record(period)
	due := known.Results == "" || known.Stale
	news := m.hasNews(period, wanted, due)
	if due {
		if err := m.compute(ctx, period); err != nil {
			return err
		}
	}
	if news {
		if err := m.announce(ctx, period); err != nil {
			return err
		}
	}
	return m.state.Save(ctx)
}

// handOver gives the caller the alerts of the periods that start on a date, which end the list.
func (m *Monitor) handOver(ctx context.Context, date time.Time, periods []int64) error {
	if m.run.EachDay == nil {
		return nil
	}
	first := slices.IndexFunc(periods, func(period int64) bool { return m.layout.Calendar.Date(period).Equal(date) })
	alerts, err := m.readAll(ctx, periods[first:])
	if err != nil {
		return err
	}
	return m.run.EachDay(date, m.asCube(alerts))
}

func (m *Monitor) label(period int64) string { return m.layout.Calendar.Label(period) }

// record returns what the state knows of a period, or nil.
func (m *Monitor) record(period int64) *history.Period { return m.state.Periods[m.layout.Key(period)] }

func (m *Monitor) hasRows(period int64) bool {
	known := m.record(period)
	return known != nil && len(known.Chunk) > 0
}

// monitored returns the periods that have results, in order.
func (m *Monitor) monitored() (periods []int64) {
	for _, key := range slices.Sorted(maps.Keys(m.state.Monitored())) {
		periods = append(periods, m.layout.Number(key))
	}
	return periods
}

// span lists the periods from first to last.
func span(first, last int64) (periods []int64) {
	for period := first; period <= last; period++ {
		periods = append(periods, period)
	}
	return periods
}

func union[T cmp.Ordered](a, b []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
