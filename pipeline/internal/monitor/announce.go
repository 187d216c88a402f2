package monitor

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/notify"
)

// isBackfill reports whether a run goes back over the past, and was not asked to tell of it.
func (m *Monitor) isBackfill(wanted []int64) bool {
	last := slices.Max(wanted)
	goesBack := m.run.HasLast() && slices.ContainsFunc(m.monitored(), func(period int64) bool { return period > last })
	return !m.run.Notify && (m.run.HasFirst() || goesBack)
}

// hasNews reports whether a period is to be announced. One that has been is looked at again only
// if its rows came late, or if it is computed again and no later one has been announced.
func (m *Monitor) hasNews(period int64, wanted, due bool) bool {
	switch known := m.record(period); {
	case len(m.Notify) == 0 || m.quiet || known.Early || m.ignored.whole(period):
		return false
	case due && known.Late:
		return true
	case !known.Told:
		return wanted
	}
	key := m.layout.Key(period)
	for other, known := range m.state.Periods {
		if other > key && known.Told {
			return false
		}
	}
	return due
}

// announce holds a period's incidents against the open ones, and queues a message for those that
// are new and one for those that have ended.
func (m *Monitor) announce(ctx context.Context, period int64) error {
	found, err := m.read(ctx, period)
	if err != nil {
		return err
	}
	ended, err := m.closeIncidents(ctx, period, found)
	if err != nil {
		return err
	}
	var opened []notify.Incident
	for _, incident := range found.Incidents {
		s := m.subjectOf(incident)
		covers := func(open history.OpenIncident) bool { return m.track(open).covers(s) }
		if !slices.ContainsFunc(m.state.Incidents, covers) {
			open := m.newOpen(period, incident)
			m.state.Incidents, opened = append(m.state.Incidents, open), append(opened, m.opening(open, incident))
		}
	}
	m.queue(m.message(notify.Ended, period, ended))
	m.queue(m.message(notify.Opened, period, opened))
	m.record(period).Told = true
	return nil
}

// tracked is an open incident in the terms of today's job.
type tracked struct {
	history.OpenIncident
	subject
	// place is the subject's region without the metric.
	place  cube.Region
	metric int
}

// lost is the direction of an incident whose metric, or one of whose dimensions, the job no longer has.
// It matches no other.
const lost = "lost"

func (m *Monitor) track(open history.OpenIncident) tracked {
	region, err := cube.ParseRegion(open.Region, m.schema)
	t := tracked{OpenIncident: open, subject: subject{region, open.Direction}}
	if _, metric := m.splitMetric(region); err != nil || metric < 0 {
		t.subject = subject{direction: lost}
	}
	t.place, t.metric = m.splitMetric(t.region)
	return t
}

// identity tells this monitor's messages from another's.
func (m *Monitor) identity() string {
	data, _ := m.definition()
	return digest(m.Name, fmt.Sprint(data))
}

func (m *Monitor) newOpen(period int64, incident cubeio.Incident) history.OpenIncident {
	s, key := m.subjectOf(incident), m.layout.Key(period)
	open := history.OpenIncident{ID: digest(m.identity(), s.region.String(), s.direction, key), Region: s.region.String(), Direction: s.direction, First: key, Last: key}
	actual, expected := finite(incident.Signals["actual"]), finite(incident.Signals["expected"])
	if actual != nil && expected != nil {
		open.Actual, open.Expected = *actual, *expected
	}
	return open
}

func (m *Monitor) opening(open history.OpenIncident, incident cubeio.Incident) notify.Incident {
	item := m.item(m.track(open), incident.Signals)
	item.Summary = strings.TrimPrefix(incident.Summary, item.Since+": ")
	var details []string
	lower, upper, q := incident.Signals["lower"], incident.Signals["upper"], incident.Signals["q_value"]
	if len(m.Metrics) > 0 && finite(lower) != nil && finite(q) != nil {
		details = append(details, fmt.Sprintf("The usual range is %s to %s, and q is %s.",
			figure.Style{}.Level(lower.Float()), figure.Style{}.Level(upper.Float()), figure.Number(q.Float())))
	}
	if incident.Members > 0 {
		details = append(details, "It accounts for "+figure.Count(incident.Members, "other alert")+".")
	}
	item.Detail = strings.Join(details, " ")
	return item
}

// item returns an incident of a message, without its sentences.
func (m *Monitor) item(open tracked, signals map[string]cube.Value) notify.Incident {
	item := notify.Incident{ID: open.ID, Since: m.label(m.layout.Number(open.First)), Region: map[string]json.RawMessage{}, Signals: map[string]json.RawMessage{}}
	if open.metric >= 0 && len(m.Metrics) > 0 {
		item.Metric = m.Metrics[open.metric].title()
	}
	for _, b := range open.place {
		item.Region[b.Dimension], _ = b.Value.MarshalJSON() // every value has a form
	}
	for name, value := range signals {
		if name != results.Status {
			item.Signals[name], _ = value.MarshalJSON()
		}
	}
	return item
}

func (m *Monitor) message(event string, period int64, incidents []notify.Incident) notify.Message {
	parts := []string{m.identity(), event, m.layout.Key(period)}
	for _, incident := range incidents {
		parts = append(parts, incident.ID)
	}
	news := figure.Count(len(incidents), "new incident")
	if event == notify.Ended {
		news = figure.Count(len(incidents), "incident") + " ended"
	}
	return notify.Message{
		ID: digest(parts...), Event: event, Monitor: m.Name, Period: m.label(period),
		Title: fmt.Sprintf("%s, %s: %s", m.Name, m.label(period), news), Incidents: incidents,
	}
}
