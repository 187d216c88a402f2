package monitor

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/regiontree"
)

// alertSchema checks the settings by planning a day's search, and adds the day and the status.
func (m *Monitor) alertSchema() (cube.Schema, error) {
	day := cube.Column{Name: m.layout.Time.Name, Kind: cube.KindDate}
	schema := cube.Schema{Dimensions: append([]cube.Column{day}, m.layout.Dimensions...), Measures: history.PastMeasures()}
	found, err := m.question(m.today(), m.Window).Schema(schema)
	schema.Measures = append(found.Measures, cube.Measure{Name: results.Status, Kind: cube.KindText})
	return schema, err
}

// pickAlerts returns the population and the alerts of a day's search, and its incidents.
func (m *Monitor) pickAlerts(ctx context.Context, day int64, found *outliers.Result) (*cubeio.Cube, error) {
	column, date := m.layout.Time.Name, m.layout.Calendar.Start(day)
	statuses := map[string]cube.Value{}
	if previous := m.record(day - 1); previous != nil && previous.Results != "" {
		cells, _, err := m.read(ctx, day-1)
		if err != nil {
			return nil, err
		}
		for _, cell := range cells {
			statuses[cell.Region.Without(column).String()] = results.Signal(m.schema, cell, results.Status)
		}
	}
	statusOf := func(region cube.Region) cube.Value {
		if statuses[region.String()].IsNull() {
			return cube.Text(results.StatusNew)
		}
		return cube.Text(results.StatusContinuing)
	}
	var alerts []cube.Cell
	for i, cell := range found.Cells {
		var status cube.Value
		if found.Alerts[i] {
			status = statusOf(cell.Region)
		}
		if found.Alerts[i] || len(cell.Region) == 0 {
			alerts = append(alerts, cube.Cell{Region: cell.Region.With(column, date), Measures: append(slices.Clip(cell.Measures), status)})
		}
	}
	about := found.About
	about.Docs[results.Status] = "new for an alert that the day before did not have, continuing for one that it had"
	about.Incidents = slices.Clone(about.Incidents)
	for i, incident := range about.Incidents {
		incident.Signals[results.Status] = statusOf(incident.Region)
		about.Incidents[i].Region, about.Incidents[i].Summary = incident.Region.With(column, date), m.date(day)+": "+incident.Summary
	}
	return cubeio.New(m.schema, alerts, m.describe(about, "")), nil
}

// describe makes the description of a day's search that of the monitor's alerts.
func (m *Monitor) describe(about cubeio.About, digest string) cubeio.About {
	about.Operator, about.Source, about.PopulationFirst = "monitor", m.source.Source().Name, false
	about.Parameters, _ = json.Marshal(struct { // the settings hold no number that JSON cannot
		Settings
		Space  regiontree.Space `json:"space"`
		Digest string           `json:"digest,omitempty"`
	}{m.Settings, m.space, digest})
	return about
}

// read returns a monitored day's alerts with today's signals, which may be more than it was stored with.
func (m *Monitor) read(ctx context.Context, day int64) ([]cube.Cell, cubeio.About, error) {
	stored, err := m.state.AlertsOf(ctx, m.date(day))
	if err != nil {
		return nil, cubeio.About{}, err
	}
	cells, err := stored.Regions(ctx)
	for i, cell := range cells {
		cells[i].Measures = make([]cube.Value, len(m.schema.Measures))
		for j, measure := range m.schema.Measures {
			cells[i].Measures[j] = results.Signal(stored.Schema(), cell, measure.Name)
		}
	}
	about := stored.About()
	if about.Incidents == nil {
		about.Incidents = m.coarsest(day, cells)
	}
	return cells, about, err
}

// coarsest gives incidents to a day of format version 1, which stored none: the alerts that lie within no other.
func (m *Monitor) coarsest(day int64, cells []cube.Cell) (incidents []cubeio.Incident) {
	alerts := slices.DeleteFunc(slices.Clone(cells), func(c cube.Cell) bool { return results.Signal(m.schema, c, results.Status).IsNull() })
	slices.SortStableFunc(alerts, func(a, b cube.Cell) int { return len(a.Region) - len(b.Region) })
	for _, alert := range alerts {
		if i := slices.IndexFunc(incidents, func(i cubeio.Incident) bool { return alert.Region.Within(i.Region) }); i >= 0 {
			incidents[i].Members++
			continue
		}
		undated := cube.Cell{Region: alert.Region.Without(m.layout.Time.Name), Measures: alert.Measures}
		incidents = append(incidents, outliers.NewIncident(m.schema, alert, 0, m.date(day)+": "+outliers.Happened(m.schema, undated, m.Metric)))
	}
	return incidents
}

// alertsOf puts the alerts and the incidents of some monitored days into one cube.
func (m *Monitor) alertsOf(ctx context.Context, days []int64, notes, warnings []string) (*cubeio.Cube, error) {
	var all []cube.Cell
	var about cubeio.About
	incidents := []cubeio.Incident{}
	for _, day := range days {
		cells, own, err := m.read(ctx, day)
		if err != nil {
			return nil, err
		}
		all, about, incidents = append(all, cells...), own, append(incidents, own.Incidents...)
	}
	about.Incidents, about.Notes, about.Warnings = incidents, notes, slices.Concat(warnings, about.Warnings)
	return cubeio.New(m.schema, all, about), nil
}

// tidy lets old days expire, brings the cube of all alerts up to date, and removes unused files.
func (m *Monitor) tidy(ctx context.Context) error {
	monitored := m.monitored()
	oldest := monitored[len(monitored)-1] - int64(m.Keep)
	for date, day := range m.state.Days {
		if date < m.date(oldest-int64(m.Window)) {
			delete(m.state.Days, date)
		} else if date < m.date(oldest) {
			day.Results, day.Stale = "", false
		}
	}
	if err := m.state.Save(ctx); err != nil {
		return err
	}
	var folders []string
	for _, day := range m.monitored() {
		folders = append(folders, m.record(day).Results)
	}
	digest := fmt.Sprintf("%.8x", sha256.Sum256([]byte(strings.Join(folders, " "))))
	stored, err := cubeio.Open(ctx, m.state.Path(history.Alerts))
	if err != nil || !strings.Contains(string(stored.About().Parameters), digest) || stored.About().Incidents == nil {
		all, err := m.alertsOf(ctx, m.monitored(), nil, nil)
		if err != nil {
			return err
		}
		if _, err := cubeio.Write(ctx, m.state.Path(history.Alerts), all, m.describe(all.About(), digest)); err != nil {
			return err
		}
	}
	return m.state.Sweep(ctx)
}
