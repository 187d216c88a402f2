package monitor

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/notify"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
)

// Steps says what a period's run does.
func (m *Monitor) Steps() ([]string, error) {
	grouped := cube.Schema{Dimensions: slices.Concat(m.layout.Dimensions, m.layout.Columns)}.DimensionNames()
	steps := []string{fmt.Sprintf("Chunk: the %s's rows by %s (%s), grouped by %s", m.Grain, m.Time, m.Zone, strings.Join(grouped, ", "))}
	if m.Delay != "" {
		steps = append(steps, fmt.Sprintf("Delay: %s, so the last %s that is over is %s", m.Delay, m.Grain, m.label(m.current-1)))
	}
	for _, s := range m.Ignore {
		steps = append(steps, fmt.Sprintf("Ignore: %s in %s", cmp.Or(s.Region, "all rows"), s.Period))
	}
	steps = append(steps, m.searchSteps()...)
	for _, target := range m.Notify {
		body, err := target.Body(m.sampleMessage())
		var indented bytes.Buffer
		if err = cmp.Or(err, json.Indent(&indented, body, "", "  ")); err != nil {
			return nil, err
		}
		state := "which is set"
		if _, err := target.URL(); err != nil {
			state = "which does not hold one yet"
		}
		steps = append(steps, fmt.Sprintf("Notify: as %s, to the URL in %s, %s. With a made-up incident, a message is\n%s", target.Format, target.URLEnv, state, &indented))
	}
	return steps, nil
}

func (m *Monitor) searchSteps() (steps []string) {
	var alerts []string
	for _, metric := range m.Metrics {
		name := ""
		if m.named() {
			name = metric.Name + ": "
		}
		steps = append(steps, fmt.Sprintf("Crawl: %s%s on the %s against the %d before, for regions with weight >= %v and support >= %v",
			name, metric.Metric, m.Grain, m.Window, metric.MinWeight, m.MinSupport))
		alerts = append(alerts, fmt.Sprint(name, metric.Alert))
	}
	for _, config := range m.configs {
		steps, alerts = append(steps, fmt.Sprintf("Crawl: the model %s on the %s and the %d before", config.Name, m.Grain, m.Window)), []string{fmt.Sprint(m.Alert)}
	}
	if len(m.Past) > 0 {
		steps = append(steps, fmt.Sprintf("Join: the results of up to %d earlier %ss, as %s", min(m.Keep, m.Window), m.Grain, strings.Join(slices.Sorted(maps.Keys(m.Past)), ", ")))
	} else if len(m.Metrics) > 0 && !m.Uncalibrated {
		steps = append(steps, fmt.Sprintf("Join: the results of up to %d earlier %ss, to calibrate p-values and replace transient anomalies",
			min(m.Keep, max(m.Window, facts.CalibrationPeriods)), m.Grain))
	}
	return append(steps, fmt.Sprintf("Alerts: %s, kept in %s with their incidents", strings.Join(alerts, ", "), m.State))
}

// sampleMessage goes the way of a real one, from a cell with made-up signals.
func (m *Monitor) sampleMessage() notify.Message {
	made := map[string]cube.Value{
		"actual": cube.Float(40), "expected": cube.Float(100), "lower": cube.Float(85), "upper": cube.Float(115),
		"effect": cube.Float(-60), "relative_effect": cube.Float(-0.6),
		"p_value": cube.Float(1e-6), "q_value": cube.Float(1e-4),
	}
	var cell cube.Cell
	for _, t := range m.Alert {
		if len(m.Models) > 0 {
			made[t.Signal] = cube.Float(t.Value)
		}
	}
	for _, measure := range m.schema.Measures {
		cell.Measures = append(cell.Measures, made[measure.Name])
	}
	if i := slices.IndexFunc(m.layout.Dimensions, func(c cube.Column) bool { return c.Kind == cube.KindText }); i >= 0 {
		cell.Region = cube.Region{{Dimension: m.layout.Dimensions[i].Name, Value: cube.Text("example")}}
	}
	summary := m.met(m.schema, cell)
	if len(m.Metrics) > 0 {
		summary = outliers.Happened(m.schema, cell, m.Metrics[0].title(), figure.Style{})
	}
	cell.Region = m.withMetric(cell.Region, 0)
	incident, period := outliers.NewIncident(m.schema, cell, 0, summary), m.layout.Calendar.At(time.Date(2025, 1, 31, 12, 0, 0, 0, time.UTC))
	return m.message(notify.Opened, period, []notify.Incident{m.opening(m.newOpen(period, incident), incident)})
}
