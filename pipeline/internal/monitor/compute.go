package monitor

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
)

// compute searches one period and writes its results. They count once the state is saved.
func (m *Monitor) compute(ctx context.Context, period int64) error {
	found, err := m.search(ctx, period)
	if err != nil {
		return err
	}
	alerts, err := m.pickAlerts(ctx, period, found)
	if err != nil {
		return err
	}
	folder := history.NewFolder(history.Results, m.layout.Key(period))
	for metric, result := range found {
		if _, err := cubeio.Write(ctx, m.state.Path(folder, history.Regions(metric)), cubeio.New(result.Schema, result.Cells, result.About), result.About); err != nil {
			return err
		}
	}
	if _, err := cubeio.Write(ctx, m.state.Path(folder, history.Alerts), alerts, alerts.About()); err != nil {
		return err
	}
	m.state.Outdate(m.layout.Key(period))
	known := m.record(period)
	known.Results, known.Stale, known.Late = folder, false, false
	return nil
}

// search returns a result for each metric, or one for all the models.
func (m *Monitor) search(ctx context.Context, period int64) (_ []*outliers.Result, err error) {
	db, err := duckdb.NewDatabase(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if len(m.Models) > 0 {
		return m.searchWithModels(ctx, db, period)
	}
	return m.searchMetrics(ctx, db, period)
}

// openWindow returns the chunks that a search reads.
func (m *Monitor) openWindow(ctx context.Context, db *duckdb.Database, periods []int64) (history.Window, error) {
	window, err := m.state.Window(ctx, db, m.layout, periods)
	if err == nil && window.Table == nil {
		err = fault.Inputf("neither the period nor its window has rows; run it with --refresh once they are there")
	}
	return window, err
}
