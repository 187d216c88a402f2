package monitor

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/pipeline/internal/units"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// question asks of the chunks what `hocabeam outliers` asks of the source.
func (m *Monitor) question(day int64, window int) outliers.Question {
	q := outliers.Question{
		Model: timeseries.CausalImpact{Trend: m.Trend, History: !m.Uncalibrated, Series: timeseries.Series{
			Metric: m.layout.Metric, Time: m.layout.Time.Name, Grain: m.layout.Calendar.Unit, At: m.date(day), Window: window, Missing: m.Missing, Seasons: m.Seasons,
		}},
		Metric: m.Metric, Weighed: m.layout.Weighed, WeighedWindow: m.Window, Facts: m.layout.Facts, Space: m.space, Alert: m.Alert, Holidays: m.holidays,
	}
	for _, least := range []ram.Threshold{{Signal: "weight", Value: m.MinWeight}, {Signal: "support", Value: m.MinSupport}} {
		if least.Comparison = ram.AtLeast; least.Value > 0 {
			q.Gates = append(q.Gates, least)
		}
	}
	return q
}

// compute searches one day and makes its results part of the state.
func (m *Monitor) compute(ctx context.Context, day int64) error {
	first := day - m.reach(day)
	if err := m.readChunks(ctx, first, day, nil); err != nil {
		return err
	}
	for first < day-int64(m.Window) && !m.hasRows(first) {
		first++
	}
	outer, date := ctx, m.date(day)
	found, err := m.search(progress.With(ctx, func(doing string) { progress.Report(outer, "%s: %s", date, doing) }), first, day)
	if err != nil {
		return err
	}
	alerts, err := m.pickAlerts(ctx, day, found)
	if err != nil {
		return err
	}
	folder := history.NewFolder(history.Results, date)
	if _, err := cubeio.Write(ctx, m.state.Path(folder, history.Regions), cubeio.New(found.Schema, found.Cells, found.About), found.About); err != nil {
		return err
	}
	if _, err := cubeio.Write(ctx, m.state.Path(folder, history.Alerts), alerts, alerts.About()); err != nil {
		return err
	}
	m.state.Outdate(date)
	m.record(day).Results, m.record(day).Stale = folder, false
	return m.state.Save(ctx)
}

// search tests a day against those from first on.
func (m *Monitor) search(ctx context.Context, first, day int64) (_ *outliers.Result, err error) {
	db, err := duckdb.NewDatabase(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	window, plain, err := m.state.Window(ctx, db, m.layout, m.date(first), m.date(day))
	if err != nil {
		return nil, err
	}
	q, in := m.question(day, int(day-first)), outliers.Input{Rows: window, Crawl: m.host.Crawl}
	if plain { // the chunks' rows are all that is known, as totals
		moments, err := outliers.NewMoments(window, m.layout.Calendar, m.layout.Metric, outliers.Shape{Totals: true})
		if err != nil {
			return nil, err
		}
		q.Weighed, q.Facts = m.layout.Metric, moments.Table
	} else if q.Facts, err = m.factsOf(ctx, window); err != nil {
		return nil, err
	}
	if !m.Uncalibrated {
		past, err := m.state.Past(ctx, db, m.layout, m.date(day-int64(m.Keep)), m.date(day-1))
		if err != nil {
			return nil, err
		}
		in.Join = func(rows cube.Cube) (cube.Cube, error) { return m.host.Join(rows, past) }
	}
	return q.Find(ctx, in)
}

// factsOf tells totals from events by the chunks, where the source showed too few days for that.
func (m *Monitor) factsOf(ctx context.Context, window *sqlstage.Table) (facts.Table, error) {
	known := m.layout.Facts
	if !m.state.Shape.Provisional {
		return known, nil
	}
	const mostMerged = 1.01 // corrections repeat a few rows
	counts, err := window.View(ctx, nil, cube.Features{Measures: []string{known.Rows + " / count(*)"}})
	if err != nil || len(counts.Rows) == 0 || counts.Rows[0][0].Float() > mostMerged {
		return known, err
	}
	shape, err := units.Find(ctx, window, units.Request{Part: m.layout.Calendar.Column, Dimensions: m.layout.DimensionNames(), Unit: units.None})
	if shape.Totals {
		known = facts.Table{Rows: known.Rows, Weight: known.Weight}
	}
	return known, err
}
