package monitor

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/notify"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
)

// How an incident ends. The model comes to expect a shift that lasts, so an end need not be a recovery.
const (
	recovered = "recovered"
	newLevel  = "new_level"
	untested  = "untested"
)

// closeIncidents takes from the open incidents those that a period shows to be over, and returns them.
func (m *Monitor) closeIncidents(ctx context.Context, period int64, found findings) ([]notify.Incident, error) {
	var ended []notify.Incident
	key := m.layout.Key(period)
	var still []history.OpenIncident
	for _, open := range m.state.Incidents {
		t := m.track(open)
		if m.goesOn(t.subject, found) {
			open.Last = max(open.Last, key)
		} else if key >= open.Last && !m.ignored.hides(t.region, period) && m.hasRows(period) {
			item, err := m.ending(ctx, period, t)
			if err != nil {
				return nil, err
			}
			if item != nil {
				ended = append(ended, *item)
				continue
			}
		}
		still = append(still, open)
	}
	m.state.Incidents = still
	return ended, nil
}

// goesOn reports whether a subject is still an alert, or an incident lies within it or round it.
func (m *Monitor) goesOn(s subject, found findings) bool {
	return slices.ContainsFunc(found.Incidents, func(i cubeio.Incident) bool {
		return s.covers(m.subjectOf(i)) || m.subjectOf(i).covers(s)
	}) || slices.ContainsFunc(found.cells, func(c cube.Cell) bool {
		alert := m.subjectOf(outliers.NewIncident(m.schema, c, 0, ""))
		return m.isAlert(c) && s.covers(alert) && alert.covers(s)
	})
}

// ending words the end of an incident that is no alert in a period. It returns nil if the period cannot tell.
func (m *Monitor) ending(ctx context.Context, period int64, open tracked) (*notify.Incident, error) {
	schema, cell, err := m.tested(ctx, period, open)
	if err != nil {
		return nil, err
	}
	var signals map[string]cube.Value
	if cell != nil {
		signals = outliers.NewIncident(schema, *cell, 0, "").Signals
	}
	item := m.item(open, signals)
	item.Outcome, item.Detail = recovered, "The incident began in "+item.Since+"."
	what := "In " + results.Labeller(schema, "the whole")(open.place) + ", " + item.Metric
	switch reason, actual := signals["reason"].String(), signals["actual"].Float(); {
	case cell == nil:
		item.Outcome, item.Summary = untested, "The region "+open.Region+" is no longer among those that are tested."
	case len(m.Models) > 0:
		item.Summary = m.met(schema, *cell)
	case open.direction == noRows:
		item.Summary = "There are rows again for " + item.Metric + "."
	case reason == "closed" || reason == "unknown" || reason == facts.ReasonMissing:
		return nil, nil
	case open.direction == noValues:
		item.Summary = what + " has values again."
	case signals["expected"].IsNull():
		item.Outcome, item.Summary = untested, what+" can no longer be tested: its series is "+reason+"."
	case remains(open.OpenIncident, actual, signals["expected"].Float()):
		return nil, nil // or one near the threshold would end and begin again
	default:
		item.Summary = outliers.Happened(schema, *cell, item.Metric, figure.Style{})
		item.Detail += " The metric no longer stands out"
		var usual float64
		usual, err = m.usualBefore(ctx, period, open)
		if remains(open.OpenIncident, actual, usual) && !m.cuts(open.region, period) {
			item.Outcome = newLevel
			item.Detail += ", but it is not back to the " + figure.Style{}.Level(usual) + " of before"
		}
		item.Detail += "."
	}
	return &item, err
}

// remains reports whether half of an incident's first shift, or more, lies between two values.
func remains(open history.OpenIncident, actual, usual float64) bool {
	shift := open.Actual - open.Expected
	if open.Expected > 0 && usual > 0 { // a quiet hour loses less than a busy one
		shift *= usual / open.Expected
	}
	return shift != 0 && (actual-usual)/shift >= 0.5
}

// tested returns an incident's cell in a period's results, or nil.
func (m *Monitor) tested(ctx context.Context, period int64, open tracked) (cube.Schema, *cube.Cell, error) {
	if open.direction == lost {
		return cube.Schema{}, nil, nil
	}
	stored, err := m.state.Result(ctx, m.layout.Key(period), history.Regions(open.metric))
	if err != nil {
		return cube.Schema{}, nil, err
	}
	for cell, err := range stored.Cells(ctx) {
		if err != nil || len(cell.Region) == len(open.place) && cell.Region.Within(open.place) {
			return stored.Schema(), &cell, err
		}
	}
	return stored.Schema(), nil, nil
}

// usualBefore returns what a region had, before its incident, at the same point of the longest season as a period.
func (m *Monitor) usualBefore(ctx context.Context, period int64, open tracked) (float64, error) {
	seasons := m.Seasons
	if seasons == nil {
		seasons = slices.DeleteFunc(m.layout.Calendar.Seasons(), func(length int) bool { return 2*length > m.Window })
	}
	cycle := int64(slices.Max(append([]int{1}, seasons...)))
	like := period - ((period-m.layout.Number(open.First))/cycle+1)*cycle
	if cycle == 1 || !m.hasRows(like) {
		return open.Expected, nil
	}
	window, err := m.state.Window(ctx, m.layout, []int64{like})
	if err != nil {
		return 0, err
	}
	measured, err := m.byPeriod(ctx, window.Table, open.place, m.layout.Metrics[open.metric].Metric)
	if value := measured[like][0]; value != nil {
		return *value, err
	}
	return math.NaN(), err
}
