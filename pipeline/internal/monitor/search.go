package monitor

import (
	"cmp"
	"context"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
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

// window is what a period's search reads.
type window struct {
	history.Window
	// first is the first period that is learnt from.
	first, tested int64
	// precedents are the earlier ones that are read too.
	precedents []int64
	// rows are without the regions that are ignored throughout, and masked are those ignored in some periods.
	rows   *sqlstage.Table
	masked []facts.Spoilt
}

// search returns a result for each metric, or one for all the models.
func (m *Monitor) search(ctx context.Context, period int64) ([]*outliers.Result, error) {
	w, err := m.readWindow(ctx, period)
	if err != nil {
		return nil, err
	}
	find, periods := m.searchMetrics, union(w.precedents, span(w.first, period))
	removed, masked := m.ignored.regions(w.first, period)
	if len(m.Models) > 0 { // a model cannot be told to skip periods, or a region's, so it sees none of them
		find, periods = m.searchWithModels, append(m.ignored.learnt(w.first, period-1), period)
		removed = m.ignored.everyRegion(w.first, period)
	}
	if w.Window, err = m.state.Window(ctx, m.layout, periods); err != nil {
		return nil, err
	}
	if w.Table == nil {
		return nil, fault.Inputf(
			"neither the period nor its window has rows; run it with --refresh once they are there")
	}
	rest, err := without(ctx, w.Table, removed)
	if err != nil {
		return nil, err
	}
	w.rows, w.masked = cmp.Or(rest, w.Table), masked
	found, err := find(ctx, w)
	if err != nil {
		return nil, err
	}
	if m.ignored.whole(period) || rest == nil {
		m.suppress(found, period)
		return found, nil
	}
	return found, m.tellOfRemoved(ctx, found, w, removed)
}

// readWindow makes sure of the chunks that a period needs, and says which those are.
func (m *Monitor) readWindow(ctx context.Context, period int64) (window, error) {
	w := window{first: period - int64(m.Window), tested: period}
	err := m.readChunks(ctx, union(m.precedents(period), span(w.first, period)), nil)
	for _, precedent := range m.precedents(period) {
		// One chunk without moments would take them from the whole window.
		if precedent < w.first && m.hasRows(precedent) && m.record(precedent).Plain == "" {
			w.precedents = append(w.precedents, precedent)
		}
	}
	return w, err
}

// precedents returns the periods of earlier months and years with which the metrics of some periods are compared.
func (m *Monitor) precedents(periods ...int64) (found []int64) {
	for _, period := range periods {
		if len(m.Metrics) > 0 {
			found = append(found, m.layout.Calendar.Precedents(period)...)
		}
	}
	return union(found, nil)
}

// recalled returns the periods from one on whose results a search may learn from.
func (m *Monitor) recalled(first, tested int64) []int64 {
	return m.ignored.learnt(max(first, tested-int64(m.Keep)), tested-1)
}
