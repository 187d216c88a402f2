package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// episodes shows a monitor's incidents over time: when each lasted, and its series.
type episodes struct {
	From, To string
	// Listed begin with the latest.
	Listed []episode
	// Charted says that any has a series.
	Charted bool
}

type episode struct {
	Label, When, Summary string
	Open                 bool
	// Left and Width are percentages of the time that the cube covers.
	Left, Width float64
	Chart       *chart

	region      cube.Region
	first, last int64
}

func (r *result) episodes() *episodes {
	clock, ok := r.clock()
	if !ok || len(r.Episodes) == 0 {
		return nil
	}
	all := &episodes{From: clock.Label(clock.first), To: clock.Label(clock.last)}
	for _, stored := range r.Episodes {
		if e, ok := r.episode(stored, clock); ok {
			all.Listed, all.Charted = append(all.Listed, e), all.Charted || e.Chart != nil
		}
	}
	if all.Listed == nil {
		return nil
	}
	return all
}

// episode reports false for one that does not fit the cube.
func (r *result) episode(stored cubeio.Episode, c clock) (episode, bool) {
	region, regionErr := cube.ParseRegion(stored.Region, r.Schema)
	first, firstErr := cube.ParseValue(stored.First, c.Start(0).Kind())
	last, lastErr := cube.ParseValue(stored.Last, c.Start(0).Kind())
	if regionErr != nil || firstErr != nil || lastErr != nil {
		return episode{}, false
	}
	e := episode{Label: r.label(region), Open: stored.Open, region: region, first: c.Number(first), last: c.Number(last)}
	e.Left, e.Width = c.left(e.first), c.left(e.last+1)-c.left(e.first)
	e.When, e.Summary = c.Label(e.first), strings.TrimPrefix(stored.Summary, c.Label(e.first)+": ")
	if e.last > e.first {
		e.When = figure.Count(int(e.last-e.first+1), c.Unit) + " from " + e.When
	}
	if len(stored.Series) > 0 {
		e.Chart = chartOfPoints(e.Label, stored.Series)
	}
	return e, true
}

func chartOfPoints(label string, points []cubeio.Point) *chart {
	known := func(x *float64) float64 {
		if x == nil {
			return math.NaN()
		}
		return *x
	}
	samples := make([]sample, len(points))
	for i, p := range points {
		s := sample{when: p.Period, actual: known(p.Actual), expected: known(p.Expected), lower: known(p.Lower), upper: known(p.Upper), tested: p.During}
		if s.title = figure.Number(s.actual); p.Expected != nil {
			s.title += " where " + figure.Number(s.expected) + " was expected"
		}
		samples[i] = s
	}
	c := plot(samples)
	c.Label, c.Flagged = label, true
	return &c
}

// holds reports whether one of the episodes tells of a period's incident.
func (all *episodes) holds(region cube.Region, period int64) bool {
	return all != nil && slices.ContainsFunc(all.Listed, func(e episode) bool { return e.first <= period && period <= e.last && region.Within(e.region) })
}

func (all *episodes) sentence(earlier *incidents) string {
	count := figure.Count(len(all.Listed), "incident")
	if earlier != nil {
		count = "More than " + count
	}
	open := 0
	for _, e := range all.Listed {
		if e.Open {
			open++
		}
	}
	state := "none is still open"
	if open > 0 {
		state = fmt.Sprint(open, " still open")
	}
	return fmt.Sprintf("%s from %s to %s; %s. The latest: %s, %s.", count, all.From, all.To, state, all.Listed[0].Label, all.Listed[0].When)
}
