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
	monitored := m.monitored()
	goesBack := m.run.HasLast() && len(monitored) > 0 && wanted[len(wanted)-1] < monitored[len(monitored)-1]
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
	cells, about, err := m.read(ctx, period)
	if err != nil {
		return err
	}
	ended, err := m.closeIncidents(ctx, period, cells, about.Incidents)
	if err != nil {
		return err
	}
	var opened []notify.Incident
	for _, incident := range about.Incidents {
		s := m.subjectOfIncident(incident)
		if !slices.ContainsFunc(m.state.Incidents, func(open history.OpenIncident) bool { return m.subjectOfOpen(open).covers(s) }) {
			open := m.newOpen(period, incident)
			m.state.Incidents, opened = append(m.state.Incidents, open), append(opened, m.opening(open, incident))
		}
	}
	for _, message := range []notify.Message{m.message(notify.Ended, period, ended), m.message(notify.Opened, period, opened)} {
		for _, target := range m.Notify {
			if len(message.Incidents) > 0 {
				m.state.Queue(target.URLEnv, message)
			}
		}
	}
	m.record(period).Told = true
	return nil
}

// subjectOfOpen matches no other subject if the job has lost one of the region's dimensions.
func (m *Monitor) subjectOfOpen(open history.OpenIncident) subject {
	region, err := cube.ParseRegion(open.Region, m.schema)
	if _, metric := m.splitMetric(region); err != nil || metric < 0 {
		return subject{direction: lost}
	}
	return subject{region, open.Direction}
}

const lost = "lost"

// identity tells this monitor's messages from another's.
func (m *Monitor) identity() string {
	data, _ := m.definition()
	return digest(m.Name, fmt.Sprint(data))
}

func (m *Monitor) newOpen(period int64, incident cubeio.Incident) history.OpenIncident {
	s, key := m.subjectOfIncident(incident), m.layout.Key(period)
	open := history.OpenIncident{ID: digest(m.identity(), s.region.String(), s.direction, key), Region: s.region.String(), Direction: s.direction, First: key, Last: key}
	if figures := []cube.Value{incident.Signals["actual"], incident.Signals["expected"]}; finite(figures, 0) != nil && finite(figures, 1) != nil {
		open.Actual, open.Expected = figures[0].Float(), figures[1].Float()
	}
	return open
}

func (m *Monitor) opening(open history.OpenIncident, incident cubeio.Incident) notify.Incident {
	item := m.item(open, incident.Signals)
	item.Summary = strings.TrimPrefix(incident.Summary, item.Since+": ")
	var details []string
	if figures := []cube.Value{incident.Signals["lower"], incident.Signals["upper"], incident.Signals["q_value"]}; len(m.Metrics) > 0 && finite(figures, 0) != nil && finite(figures, 2) != nil {
		details = append(details, fmt.Sprintf("The usual range is %s to %s, and q is %s.",
			figure.Style{}.Level(figures[0].Float()), figure.Style{}.Level(figures[1].Float()),
			figure.Number(figures[2].Float())))
	}
	if incident.Members > 0 {
		details = append(details, "It accounts for "+figure.Count(incident.Members, "other alert")+".")
	}
	item.Detail = strings.Join(details, " ")
	return item
}

// item returns an incident of a message, without its sentences.
func (m *Monitor) item(open history.OpenIncident, signals map[string]cube.Value) notify.Incident {
	item := notify.Incident{ID: open.ID, Since: m.label(m.layout.Number(open.First)), Region: map[string]json.RawMessage{}, Signals: map[string]json.RawMessage{}}
	region, metric := m.splitMetric(m.subjectOfOpen(open).region)
	if metric >= 0 && len(m.Metrics) > 0 {
		item.Metric = m.Metrics[metric].title()
	}
	for _, b := range region {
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
