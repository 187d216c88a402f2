package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/history"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// The signal that marks alerts, and its values.
const statusSignal, statusNew, statusContinuing = "status", "new", "continuing"

// alertSchema checks the settings by planning a day's crawl, and adds the day and the status.
func (m *monitor) alertSchema() (cube.Schema, error) {
	day := cube.Column{Name: m.layout.Time.Name, Kind: cube.KindDate}
	schema := cube.Schema{Dimensions: append([]cube.Column{day}, m.layout.Dimensions...), Measures: history.PastMeasures()}
	params, err := m.crawlOf("2000-01-01", m.layout, schema)
	if err != nil {
		return schema, err
	}
	params.Thresholds = m.Alert
	resolved, _, err := params.resolve(cubeio.New(schema, nil, cubeio.About{}))
	if err != nil {
		return schema, err
	}
	schema.Measures = append(resolved.ResultSchema().Measures, cube.Measure{Name: statusSignal, Kind: cube.KindText})
	return schema, nil
}

// compute crawls one day and makes its results part of the state.
func (m *monitor) compute(ctx context.Context, date string) error {
	if err := m.readChunks(ctx, shift(date, -m.Window), date, nil); err != nil {
		return err
	}
	folder := history.NewFolder(history.Results, date)
	regions, err := m.crawlDay(ctx, date, m.state.Path(folder, history.Regions))
	if err != nil {
		return err
	}
	alerts, err := m.pickAlerts(ctx, date, regions)
	if err != nil {
		return err
	}
	if _, err := cubeio.Write(ctx, m.state.Path(folder, history.Alerts), alerts, alerts.About()); err != nil {
		return err
	}
	m.state.Outdate(date)
	m.state.Days[date].Results, m.state.Days[date].Stale = folder, false
	return m.state.Save(ctx)
}

func (m *monitor) crawlDay(ctx context.Context, date, output string) (_ *cubeio.Cube, err error) {
	db, err := duckdb.NewDatabase(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	window, err := m.state.Window(ctx, db, m.layout, shift(date, -m.Window), date)
	if err != nil {
		return nil, err
	}
	in := cube.Cube(window)
	if !m.Uncalibrated {
		past, err := m.state.Past(ctx, db, m.layout, shift(date, -m.Keep), shift(date, -1))
		if err != nil {
			return nil, err
		}
		both, err := newJoined(window, past, JoinParams{Kind: LeftJoin})
		if err != nil {
			return nil, err
		}
		// Earlier results count also for days before the window, or on which the region had no rows.
		both.keepRight, in = true, both
	}
	params, err := m.crawlOf(date, m.layout, in.Schema())
	if err != nil {
		return nil, err
	}
	options := m.options
	options.Output, options.Progress = output, func(doing string) { progress.Report(ctx, "%s: %s", date, doing) }
	return crawl(ctx, in, params, options, nil)
}

// pickAlerts returns the population and the regions that meet the alert's thresholds.
func (m *monitor) pickAlerts(ctx context.Context, date string, regions *cubeio.Cube) (*cubeio.Cube, error) {
	day, status := m.schema.Dimensions[0].Name, len(m.schema.Measures)-1
	before := map[string]bool{}
	if previous := m.state.Days[shift(date, -1)]; previous != nil && previous.Results != "" {
		cells, err := m.cellsOf(ctx, shift(date, -1))
		if err != nil {
			return nil, err
		}
		for _, cell := range cells {
			before[cell.Region.Without(day).String()] = !cell.Measures[status].IsNull()
		}
	}
	var alerts []cube.Cell
	for cell, err := range regions.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		var mark cube.Value
		if !slices.ContainsFunc(m.Alert, func(t ram.Threshold) bool {
			i, _ := m.schema.MeasureIndex(t.Signal) // alertSchema has checked it
			return i < 0 || !t.Holds(cell.Measures[i].Float())
		}) {
			mark = cube.Text(map[bool]string{false: statusNew, true: statusContinuing}[before[cell.Region.String()]])
		}
		if !mark.IsNull() || len(cell.Region) == 0 {
			alerts = append(alerts, cube.Cell{Region: cell.Region.With(day, cube.Date(dayOf(date))), Measures: append(cell.Measures, mark)})
		}
	}
	about := regions.About()
	about.Docs[statusSignal] = "new for an alert that the day before did not have, continuing for one that it had"
	return cubeio.New(m.schema, alerts, m.describe(about, "")), nil
}

// describe makes the description of a day's crawl that of the monitor's alerts.
func (m *monitor) describe(about cubeio.About, digest string) cubeio.About {
	about.Operator, about.Source, about.PopulationFirst = "monitor", m.source.Source().Name, false
	about.Parameters, _ = json.Marshal(struct { // the settings hold no number that JSON cannot
		MonitorSettings
		Space  regiontree.Space `json:"space"`
		Digest string           `json:"digest,omitempty"`
	}{m.MonitorSettings, m.Space, digest})
	return about
}

func (m *monitor) cellsOf(ctx context.Context, date string) ([]cube.Cell, error) {
	alerts, err := m.state.AlertsOf(ctx, date)
	if err != nil {
		return nil, err
	}
	return alerts.Regions(ctx)
}

// alertsOf puts the alerts of some monitored dates into one cube.
func (m *monitor) alertsOf(ctx context.Context, dates, warnings []string) (*cubeio.Cube, error) {
	var all []cube.Cell
	var about cubeio.About
	for _, date := range dates {
		alerts, err := m.state.AlertsOf(ctx, date)
		if err != nil {
			return nil, err
		}
		cells, err := alerts.Regions(ctx)
		if err != nil {
			return nil, err
		}
		all, about = append(all, cells...), alerts.About()
	}
	about.Warnings = slices.Concat(warnings, about.Warnings)
	return cubeio.New(m.schema, all, about), nil
}

// tidy lets old days expire, brings the cube of all alerts up to date, and removes unused files.
func (m *monitor) tidy(ctx context.Context) error {
	monitored := m.state.Monitored()
	oldest := shift(monitored[len(monitored)-1], -m.Keep)
	for date, day := range m.state.Days {
		if date < shift(oldest, -m.Window) {
			delete(m.state.Days, date)
		} else if date < oldest {
			day.Results, day.Stale = "", false
		}
	}
	if err := m.state.Save(ctx); err != nil {
		return err
	}
	var folders []string
	for _, date := range m.state.Monitored() {
		folders = append(folders, m.state.Days[date].Results)
	}
	digest := fmt.Sprintf("%.8x", sha256.Sum256([]byte(strings.Join(folders, " "))))
	if stored, err := cubeio.Open(ctx, m.state.Path(history.Alerts)); err != nil || !strings.Contains(string(stored.About().Parameters), digest) {
		all, err := m.alertsOf(ctx, m.state.Monitored(), nil)
		if err != nil {
			return err
		}
		if _, err := cubeio.Write(ctx, m.state.Path(history.Alerts), all, m.describe(all.About(), digest)); err != nil {
			return err
		}
	}
	return m.state.Sweep(ctx)
}
