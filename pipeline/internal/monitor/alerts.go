package monitor

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// findings are the populations and the alerts of some periods, with their incidents.
type findings struct {
	cubeio.About
	cells []cube.Cell
}

// alertSchema adds to a search's signals the period, the metric's name if it has one, and the status.
func (m *Monitor) alertSchema(signals []cube.Measure) cube.Schema {
	dimensions := []cube.Column{m.layout.Period()}
	if m.named() {
		dimensions = append(dimensions, cube.Column{Name: results.Metric, Kind: cube.KindText})
	}
	return cube.Schema{Dimensions: append(dimensions, m.layout.Dimensions...), Measures: append(signals, cube.Measure{Name: results.Status, Kind: cube.KindText})}
}

// withMetric makes a region of one metric's search a region of the result, but for the period.
func (m *Monitor) withMetric(region cube.Region, metric int) cube.Region {
	if m.named() {
		return region.With(results.Metric, cube.Text(m.Metrics[metric].Name))
	}
	return region
}

// splitMetric is the inverse of withMetric. The metric is -1 if the job no longer has it.
func (m *Monitor) splitMetric(region cube.Region) (_ cube.Region, metric int) {
	if !m.named() {
		return region, 0
	}
	name, _ := region.Get(results.Metric)
	return region.Without(results.Metric), slices.IndexFunc(m.Metrics, func(metric Metric) bool { return cube.Text(metric.Name) == name })
}

// pickAlerts returns the populations and the alerts of a period's searches, and their incidents.
func (m *Monitor) pickAlerts(ctx context.Context, period int64, found []*outliers.Result) (*cubeio.Cube, error) {
	before, err := m.alerted(ctx, period-1)
	if err != nil {
		return nil, err
	}
	statusOf := func(region cube.Region) cube.Value {
		if before[region.String()] {
			return cube.Text(results.StatusContinuing)
		}
		return cube.Text(results.StatusNew)
	}
	column, start := m.layout.Time.Name, m.layout.Calendar.Start(period)
	var alerts []cube.Cell
	about := found[0].About
	about.Incidents, about.Warnings = []cubeio.Incident{}, nil
	for metric, result := range found {
		for i, cell := range result.Cells {
			if !result.Alerts[i] && len(cell.Region) > 0 {
				continue
			}
			region, status := m.withMetric(cell.Region, metric), cube.Value{}
			if result.Alerts[i] {
				status = statusOf(region)
			}
			alerts = append(alerts, cube.Cell{Region: region.With(column, start), Measures: append(slices.Clip(cell.Measures), status)})
		}
		for _, incident := range result.About.Incidents {
			region := m.withMetric(incident.Region, metric)
			incident.Signals[results.Status] = statusOf(region)
			incident.Region, incident.Summary = region.With(column, start), m.label(period)+": "+incident.Summary
			about.Incidents = append(about.Incidents, incident)
		}
		for _, warning := range result.About.Warnings {
			if !slices.Contains(about.Warnings, warning) {
				about.Warnings = append(about.Warnings, warning)
			}
		}
	}
	about.Docs[results.Status] = "new for an alert that the " + m.Grain + " before did not have, continuing for one that it had"
	return cubeio.New(m.schema, alerts, m.describe(about, "")), nil
}

// alerted returns the names of the regions that were alerts in a period, if it was monitored.
func (m *Monitor) alerted(ctx context.Context, period int64) (map[string]bool, error) {
	if known := m.record(period); known == nil || known.Results == "" {
		return nil, nil
	}
	then, err := m.read(ctx, period)
	regions := map[string]bool{}
	for _, cell := range then.cells {
		regions[cell.Region.Without(m.layout.Time.Name).String()] = m.isAlert(cell)
	}
	return regions, err
}

func (m *Monitor) isAlert(cell cube.Cell) bool {
	return !results.Signal(m.schema, cell, results.Status).IsNull()
}

// describe makes the description of a period's search that of the monitor's alerts.
func (m *Monitor) describe(about cubeio.About, digest string) cubeio.About {
	about.Operator, about.Source, about.PopulationFirst = results.Monitor, m.source.Source().Name, false
	about.Ranges = nil // an alert also fixes its period, which is no value of the source
	metrics := map[string]string{}
	for _, metric := range m.Metrics {
		if m.named() {
			metrics[metric.Name] = metric.Metric
		}
	}
	about.Parameters, _ = json.Marshal(struct { // the settings hold no number that JSON cannot
		Settings
		Metrics map[string]string `json:"metrics,omitempty"`
		Models  []ram.Config      `json:"models,omitempty"`
		Ignore  []Ignore          `json:"ignore,omitempty"`
		Space   regiontree.Space  `json:"space"`
		Digest  string            `json:"digest,omitempty"`
	}{m.Settings, metrics, m.configs, m.Ignore, m.Space, digest})
	return about
}

// read returns a monitored period's findings.
func (m *Monitor) read(ctx context.Context, period int64) (findings, error) {
	stored, err := m.state.Result(ctx, m.layout.Key(period), history.Alerts)
	if err != nil {
		return findings{}, err
	}
	return m.load(ctx, stored)
}

// load gives a stored cube's cells today's signals, which may be more than it was stored with.
func (m *Monitor) load(ctx context.Context, stored *cubeio.Cube) (findings, error) {
	cells, err := stored.Regions(ctx)
	if !slices.Equal(stored.Schema().Measures, m.schema.Measures) {
		for i, cell := range cells {
			cells[i].Measures = make([]cube.Value, len(m.schema.Measures))
			for j, measure := range m.schema.Measures {
				cells[i].Measures[j] = results.Signal(stored.Schema(), cell, measure.Name)
			}
		}
	}
	return findings{stored.About(), cells}, err
}

func (m *Monitor) asCube(f findings) *cubeio.Cube { return cubeio.New(m.schema, f.cells, f.About) }

// readAll puts the findings of some monitored periods together, under the last one's description.
func (m *Monitor) readAll(ctx context.Context, periods []int64) (all findings, err error) {
	var warnings [][]string
	incidents := []cubeio.Incident{}
	for _, period := range periods {
		own, err := m.read(ctx, period)
		if err != nil {
			return all, err
		}
		all = findings{own.About, append(all.cells, own.cells...)}
		incidents = append(incidents, own.Incidents...)
		warnings = append(warnings, own.Warnings)
	}
	all.Incidents, all.Notes, all.Warnings = incidents, nil, m.warningsOf(periods, warnings)
	return all, nil
}
