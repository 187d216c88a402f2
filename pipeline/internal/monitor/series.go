package monitor

import (
	"cmp"
	"context"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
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
func (m *Monitor) drawSeries(ctx context.Context, episodes []*episode, newest int64) error {
	if len(episodes) == 0 {
		return nil
	}
	var periods []int64
	for _, e := range episodes {
		periods = union(periods, span(m.extent(e)))
	}
	window, err := m.state.Window(ctx, m.layout, periods)
	if err != nil {
		return err
	}
	recall := history.Recall{Periods: periods, Signals: map[string]string{
		"past_actual": "actual", "past_expected": "expected", "past_lower": "lower", "past_upper": "upper",
	}}
	pasts := map[int]*sqlstage.Table{}
	for _, e := range episodes {
		if _, recall.Metric = m.splitMetric(e.region); pasts[recall.Metric] == nil {
			if pasts[recall.Metric], err = m.state.Past(ctx, m.layout, recall); err != nil {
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
		p := cubeio.Point{Period: m.label(period), Actual: measured[period][0]}
		p.During = e.first <= period && period <= e.last
		if then := tested[period]; p.During || !m.cuts(region, period) {
			p.Actual, p.Expected, p.Lower, p.Upper = cmp.Or(then[0], p.Actual), then[1], then[2], then[3]
		}
		if len(points) > 0 || p.Actual != nil || p.During {
			points = append(points, p)
		}
	}
	return points, nil
}

// figures are the measures that were asked for, in order. One that is unknown is nil.
type figures [4]*float64

// byPeriod returns some measures of a region, from chunks or from results. The table may be nil.
func (m *Monitor) byPeriod(
	ctx context.Context, table *sqlstage.Table, region cube.Region, measures ...string,
) (map[int64]figures, error) {
	if table == nil {
		return nil, nil
	}
	view, err := table.View(ctx, region, cube.Features{Attributes: []string{m.layout.Time.Name}, Measures: measures})
	if err != nil {
		return nil, err
	}
	rows := map[int64]figures{}
	for _, row := range view.Rows {
		var known figures
		for i, value := range row[1:] {
			known[i] = finite(value)
		}
		rows[m.layout.Calendar.Number(row[0])] = known
	}
	return rows, nil
}

func finite(value cube.Value) *float64 {
	if math.IsNaN(value.Float()) || math.IsInf(value.Float(), 0) {
		return nil
	}
	return new(value.Float())
}
