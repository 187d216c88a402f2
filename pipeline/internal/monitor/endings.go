package monitor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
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
func (m *Monitor) closeIncidents(ctx context.Context, period int64, cells []cube.Cell, incidents []cubeio.Incident) (ended []notify.Incident, err error) {
	key := m.layout.Key(period)
	var still []history.OpenIncident
	for _, open := range m.state.Incidents {
		s := m.subjectOfOpen(open)
		if m.goesOn(s, cells, incidents) {
			open.Last = max(open.Last, key)
		} else if key >= open.Last && !m.ignored.hides(s.region, period) && m.hasRows(period) {
			item, over, err := m.ending(ctx, period, open)
			if err != nil {
				return nil, err
			} else if over {
				ended = append(ended, item)
				continue
			}
		}
		still = append(still, open)
	}
	m.state.Incidents = still
	return ended, nil
}

// goesOn reports whether a subject is still an alert, or an incident lies within it or round it.
func (m *Monitor) goesOn(s subject, cells []cube.Cell, incidents []cubeio.Incident) bool {
	return slices.ContainsFunc(incidents, func(i cubeio.Incident) bool {
		return s.covers(m.subjectOfIncident(i)) || m.subjectOfIncident(i).covers(s)
	}) || slices.ContainsFunc(cells, func(c cube.Cell) bool {
		alert := m.subjectOf(c.Region, results.Signal(m.schema, c, "effect"), results.Signal(m.schema, c, "reason"))
		return m.isAlert(c) && s.covers(alert) && alert.covers(s)
	})
}

// ending words the end of an incident that is no alert in a period. It is not over if the period cannot tell.
func (m *Monitor) ending(ctx context.Context, period int64, open history.OpenIncident) (item notify.Incident, over bool, err error) {
	s := m.subjectOfOpen(open)
	region, metric := m.splitMetric(s.region)
	var schema cube.Schema
	var cell *cube.Cell
	if s.direction != lost {
		if schema, cell, err = m.tested(ctx, period, metric, region); err != nil {
			return item, false, err
		}
	}
	if cell == nil {
		item = m.item(open, nil)
		item.Outcome, item.Summary = untested, "The region "+open.Region+" is no longer among those that are tested."
		item.Detail = "The incident began in " + item.Since + "."
		return item, true, nil
	}
	signals := outliers.NewIncident(schema, *cell, 0, "").Signals
	item = m.item(open, signals)
	item.Outcome, item.Detail = recovered, "The incident began in "+item.Since+"."
	switch reason := signals["reason"].String(); {
	case len(m.Models) > 0:
		item.Summary = m.met(schema, *cell)
	case s.direction == noRows:
		item.Summary = "There are rows again for " + item.Metric + "."
	case reason == "closed" || reason == "unknown" || reason == facts.ReasonMissing:
		return item, false, nil
	case s.direction == noValues:
		item.Summary = fmt.Sprintf("In %s, %s has values again.", results.Labeller(schema, "the whole")(region), item.Metric)
	case signals["expected"].IsNull():
		item.Outcome, item.Summary = untested, fmt.Sprintf("In %s, %s can no longer be tested: its series is %s.", results.Labeller(schema, "the whole")(region), item.Metric, reason)
	case remains(open, signals["actual"].Float(), signals["expected"].Float()): // or one near the threshold would end and begin again
		return item, false, nil
	default:
		item.Summary = outliers.Happened(schema, *cell, item.Metric, figure.Style{})
		err = m.judgeRecovery(ctx, &item, period, open, signals["actual"].Float())
	}
	return item, true, err
}

// remains reports whether half of an incident's first shift, or more, lies between two values.
func remains(open history.OpenIncident, actual, usual float64) bool {
	shift := open.Actual - open.Expected
	if open.Expected > 0 && usual > 0 { // a quiet hour loses less than a busy one
		shift *= usual / open.Expected
	}
	return shift != 0 && (actual-usual)/shift >= 0.5
}

// tested returns a region's cell in a period's results, or nil.
func (m *Monitor) tested(ctx context.Context, period int64, metric int, region cube.Region) (cube.Schema, *cube.Cell, error) {
	stored, err := m.state.Result(ctx, m.layout.Key(period), history.Regions(metric))
	if err != nil {
		return cube.Schema{}, nil, err
	}
	for cell, err := range stored.Cells(ctx) {
		if err != nil || len(cell.Region) == len(region) && cell.Region.Within(region) {
			return stored.Schema(), &cell, err
		}
	}
	return stored.Schema(), nil, nil
}

// judgeRecovery tells of a metric that has gone less than half of the way back.
func (m *Monitor) judgeRecovery(ctx context.Context, item *notify.Incident, period int64, open history.OpenIncident, actual float64) error {
	usual, err := m.usualBefore(ctx, period, open)
	if remains(open, actual, usual) && !m.cuts(m.subjectOfOpen(open).region, period) {
		item.Outcome = newLevel
		item.Detail += " The metric no longer stands out, but it is not back to the " + figure.Style{}.Level(usual) +
			" of before."
	} else {
		item.Detail += " The metric no longer stands out."
	}
	return err
}

// usualBefore returns what a region had, before its incident, at the same point of the longest season as a period.
func (m *Monitor) usualBefore(ctx context.Context, period int64, open history.OpenIncident) (_ float64, err error) {
	seasons, cycle := m.Seasons, int64(1)
	if seasons == nil {
		seasons = slices.DeleteFunc(m.layout.Calendar.Seasons(), func(length int) bool { return 2*length > m.Window })
	}
	for _, length := range seasons {
		cycle = max(cycle, int64(length))
	}
	like := period - ((period-m.layout.Number(open.First))/cycle+1)*cycle
	region, metric := m.splitMetric(m.subjectOfOpen(open).region)
	if cycle == 1 || !m.hasRows(like) {
		return open.Expected, nil
	}
	db, err := duckdb.NewDatabase(ctx)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	window, err := m.state.Window(ctx, db, m.layout, []int64{like})
	if err != nil {
		return 0, err
	}
	measured, err := m.byPeriod(ctx, window.Table, region, m.layout.Metrics[metric].Metric)
	if value := finite(measured[like], 0); value != nil {
		return *value, err
	}
	return math.NaN(), err
}
