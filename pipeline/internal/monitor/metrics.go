package monitor

import (
	"context"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// calibration is what the model of outliers is told of its earlier results.
var calibration = map[string]string{"past_p_value": "raw_p_value", "past_expected": "expected"}

func (m *Monitor) formulas() (formulas []string) {
	for _, metric := range m.Metrics {
		formulas = append(formulas, metric.Metric)
	}
	return formulas
}

// planMetrics checks the settings by planning a period's searches, and returns their signals.
func (m *Monitor) planMetrics(ctx context.Context, grouping history.Grouping) (_ []cube.Measure, err error) {
	if m.layout, err = history.LayOutTotals(ctx, m.source, grouping, m.formulas(), outliers.Shape{}); err != nil {
		return nil, err
	}
	chunks := cube.Schema{Dimensions: append([]cube.Column{grouping.Period()}, grouping.Dimensions...), Measures: history.Recall{Signals: calibration}.Measures()}
	var found cube.Schema
	for i := range m.Metrics {
		if found, err = m.question(i, m.current, m.Window).Schema(chunks); err != nil {
			return nil, m.ofMetric(i, err)
		}
	}
	return found.Measures, nil
}

func (m *Monitor) ofMetric(metric int, err error) error {
	if m.named() {
		return fmt.Errorf("metric %s: %w", m.Metrics[metric].Name, err)
	}
	return err
}

// question asks of the chunks what `hocabeam outliers` asks of the source.
func (m *Monitor) question(i int, period int64, window int) outliers.Question {
	metric, kept, c := m.Metrics[i], m.layout.Metrics[i], m.layout.Calendar
	q := outliers.Question{
		Model: timeseries.CausalImpact{Trend: m.Trend, History: !m.Uncalibrated, Series: timeseries.Series{
			Metric: kept.Metric, Time: m.layout.Time.Name, Grain: c.Unit, At: c.Format(period), Window: window, Missing: m.Missing, Seasons: m.Seasons,
		}},
		Metric: metric.title(), Weighed: kept.Weighed, WeighedWindow: m.Window, Facts: kept.Facts,
		Space: m.Space, Alert: metric.Alert, Holidays: m.holidays, Sharers: len(m.Metrics),
	}
	if c.WithinDay() { // longer periods are dates in the chunks
		q.Model.Zone = m.Zone
	}
	for _, least := range []ram.Threshold{{Signal: "weight", Value: metric.MinWeight}, {Signal: "support", Value: m.MinSupport}} {
		if least.Comparison = ram.AtLeast; least.Value > 0 {
			q.Gates = append(q.Gates, least)
		}
	}
	return q
}

// searchMetrics tests a period against its window, for each metric.
func (m *Monitor) searchMetrics(ctx context.Context, w window) (found []*outliers.Result, err error) {
	periods := m.recalled(min(w.first, w.tested-facts.CalibrationPeriods), w.tested)
	for i := range m.Metrics {
		q := m.question(i, w.tested, int(w.tested-w.first))
		if err := m.fitFacts(&q, w.Window); err != nil {
			return nil, err
		}
		q.Facts.Spoilt, q.Model.Ignore = w.masked, m.notLearnt(union(w.precedents, span(w.first, w.tested-1)))
		in := outliers.Input{Rows: w.rows, Crawl: m.host.Crawl}
		if !m.Uncalibrated {
			past, err := m.state.Past(ctx, m.layout, history.Recall{Metric: i, Periods: periods, Signals: calibration})
			if err != nil {
				return nil, err
			}
			in.Join = func(rows cube.Cube) (cube.Cube, error) { return m.host.Join(rows, past) }
		}
		result, err := q.Find(ctx, in)
		if err != nil {
			return nil, m.ofMetric(i, err)
		}
		if slices.Contains(result.About.Notes, outliers.LacksYear) && !slices.Contains(m.notes, outliers.LacksYear) {
			m.notes = append(m.notes, outliers.LacksYear)
		}
		found = append(found, result)
	}
	return found, nil
}

// notLearnt names those of some periods that no region learns from.
func (m *Monitor) notLearnt(periods []int64) []string {
	times := slices.Clone(m.state.Shape.Incomplete)
	for _, period := range periods {
		if m.ignored.whole(period) {
			times = append(times, m.layout.Calendar.Format(period))
		}
	}
	return times
}

// fitFacts allows for a window of plain chunks, which say nothing of the source's rows.
func (m *Monitor) fitFacts(q *outliers.Question, window history.Window) error {
	if !window.Plain {
		return nil
	}
	moments, err := outliers.NewMoments(window.Table, m.layout.Calendar, q.Model.Metric, outliers.Shape{})
	if err == nil {
		q.Weighed, q.Facts = q.Model.Metric, facts.Table{Rows: moments.Rows, Weight: moments.Weight}
	}
	return err
}

// noticeMethod has the results of another method computed again from their chunks, as p-values
// can only be calibrated by their like.
func (m *Monitor) noticeMethod() {
	if len(m.Metrics) == 0 || m.state.Method == outliers.Method {
		return
	}
	if kept := len(m.monitored()); kept > 0 {
		m.notes = append(m.notes, "The method of testing has changed, so the results of "+
			figure.Count(kept, m.Grain)+" were computed again from the stored history.")
	}
	m.state.Outdate("")
	m.state.Method = outliers.Method
}
