package monitor

import (
	"cmp"
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
)

// subject is what an incident is about, which stays the same from one period to the next.
type subject struct {
	// region fixes the metric if those have names, and not the period.
	region    cube.Region
	direction string
}

// The directions. A model without the signal effect has none.
const (
	up       = "up"
	down     = "down"
	noRows   = "no rows"
	noValues = "no values"
)

func (m *Monitor) subjectOf(incident cubeio.Incident) subject {
	s := subject{region: incident.Region.Without(m.layout.Time.Name)}
	switch effect, reason := incident.Signals["effect"], incident.Signals["reason"]; {
	case reason == cube.Text(facts.ReasonEmpty):
		s.direction = noRows
	case reason == cube.Text(facts.ReasonMissing):
		s.direction = noValues
	case effect.Float() > 0:
		s.direction = up
	case effect.Float() < 0:
		s.direction = down
	}
	return s
}

// covers reports whether another subject is the same trouble, or a part of it. One that is wider is news.
func (s subject) covers(other subject) bool {
	return s.direction == other.direction && other.region.Within(s.region)
}

// mostEpisodes bounds what the cube of all alerts holds of series.
const mostEpisodes = 50

// episode is an incident, with those that go on from it in the periods that follow.
type episode struct {
	cubeio.Episode
	subject
	first, last int64
}

// episodes follows the incidents, which are in the order of their periods, and returns the latest
// with their series. It takes over those of the known ones that end before the first changed period.
func (m *Monitor) episodes(ctx context.Context, incidents []cubeio.Incident, known []cubeio.Episode, changed int64) ([]cubeio.Episode, error) {
	monitored := m.monitored()
	newest := slices.Max(monitored)
	all := m.follow(incidents, monitored)
	slices.SortStableFunc(all, func(a, b *episode) int { return cmp.Compare(b.last, a.last) })
	all = all[:min(len(all), mostEpisodes)]
	var undrawn []*episode
	for _, e := range all {
		e.First, e.Last, e.Open = m.layout.Calendar.Start(e.first).String(), m.layout.Calendar.Start(e.last).String(), e.last == newest
		i := slices.IndexFunc(known, func(k cubeio.Episode) bool { return k.Region == e.Region && k.First == e.First && k.Last == e.Last })
		if _, end := m.extent(e); i >= 0 && end < changed {
			e.Series = known[i].Series
		} else if len(m.Metrics) > 0 {
			undrawn = append(undrawn, e)
		}
	}
	if err := m.drawSeries(ctx, undrawn, newest); err != nil {
		return nil, err
	}
	var episodes []cubeio.Episode
	for _, e := range all {
		episodes = append(episodes, e.Episode)
	}
	return episodes, nil
}

func (m *Monitor) follow(incidents []cubeio.Incident, monitored []int64) (all []*episode) {
	var open []*episode
	for _, incident := range incidents {
		period, s := m.periodOf(incident.Region), m.subjectOf(incident)
		at, _ := slices.BinarySearch(monitored, period)
		open = slices.DeleteFunc(open, func(e *episode) bool { return e.last < monitored[max(0, at-1)] })
		if i := slices.IndexFunc(open, func(e *episode) bool { return e.covers(s) }); i < 0 {
			e := &episode{cubeio.Episode{Region: s.region.String(), Summary: incident.Summary}, s, period, period}
			all, open = append(all, e), append(open, e)
		} else {
			open[i].last = period
		}
	}
	return all
}
