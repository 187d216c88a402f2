package monitor

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
)

// extent returns the periods that an episode's series runs through, as far as they have come.
func (m *Monitor) extent(e *episode) (first, last int64) {
	const longest = 200
	before, after := int64(28), int64(7)
	if m.layout.Calendar.WithinDay() {
		before, after = 48, 12
	}
	return max(e.first-before, e.last+after-longest), e.last + after
}

// drawSeries gives episodes their metric from the chunks, and what was expected at the time from the results.
func (m *Monitor) drawSeries(ctx context.Context, episodes []*episode, newest int64) (err error) {
	if len(episodes) == 0 {
		return nil
	}
	var periods []int64
	for _, e := range episodes {
		periods = union(periods, span(m.extent(e)))
	}
	db, err := duckdb.NewDatabase(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	window, err := m.state.Window(ctx, db, m.layout, periods)
	if err != nil {
		return err
	}
	recall, pasts := history.Recall{Periods: periods, Signals: map[string]string{}}, map[int]*sqlstage.Table{}
	for _, signal := range []string{"actual", "expected", "lower", "upper"} {
		recall.Signals["past_"+signal] = signal
	}
	for _, e := range episodes {
		if _, recall.Metric = m.splitMetric(e.region); pasts[recall.Metric] == nil {
			if pasts[recall.Metric], err = m.state.Past(ctx, db, m.layout, recall); err != nil {
				return err
			}
		}
		if e.Series, err = m.series(ctx, e, window.Table, pasts[recall.Metric], newest); err != nil {
			return err
		}
	}
	return nil
}

func (m *Monitor) series(ctx context.Context, e *episode, window, past *sqlstage.Table, newest int64) (points []cubeio.Point, err error) {
	region, metric := m.splitMetric(e.region)
	measured, err := m.byPeriod(ctx, window, region, m.layout.Metrics[metric].Metric)
	if err != nil {
		return nil, err
	}
	tested, err := m.byPeriod(ctx, past, region, "past_actual", "past_expected", "past_lower", "past_upper")
	if err != nil {
		return nil, err
	}
	first, last := m.extent(e)
	for _, period := range span(first, min(last, newest)) {
		p := cubeio.Point{Period: m.label(period), Actual: finite(measured[period], 0), During: e.first <= period && period <= e.last}
		if then := tested[period]; p.During || !m.cuts(region, period) {
			p.Actual, p.Expected, p.Lower, p.Upper = cmp.Or(finite(then, 0), p.Actual), finite(then, 1), finite(then, 2), finite(then, 3)
		}
		if len(points) > 0 || p.Actual != nil || p.During {
			points = append(points, p)
		}
	}
	return points, nil
}

// byPeriod returns some measures of a region, from chunks or from results. The table may be nil.
func (m *Monitor) byPeriod(ctx context.Context, table *sqlstage.Table, region cube.Region, measures ...string) (map[int64][]cube.Value, error) {
	if table == nil {
		return nil, nil
	}
	view, err := table.View(ctx, region, cube.Features{Attributes: []string{m.layout.Time.Name}, Measures: measures})
	if err != nil {
		return nil, err
	}
	rows := map[int64][]cube.Value{}
	for _, row := range view.Rows {
		rows[m.layout.Calendar.Number(row[0])] = row[1:]
	}
	return rows, nil
}

func finite(values []cube.Value, i int) *float64 {
	if i >= len(values) || math.IsNaN(values[i].Float()) || math.IsInf(values[i].Float(), 0) {
		return nil
	}
	return new(values[i].Float())
}
