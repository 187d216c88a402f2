package outliers

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
)

// Incidents are peeled off. The alert with the most evidence is taken, and the regions within it
// are its members. Those that overlap it are tested again without its rows, and go on only if they
// are still alerts on their own. Among hundreds of true alerts the false discovery rate allows a
// dozen false ones, and that last rule keeps them from becoming incidents.

// incident is a region with the other alerts that it accounts for.
type incident struct {
	*region
	members []*region
}

// mostRounds bounds the crawls. In the last round, what overlaps an incident is taken for its member.
const mostRounds = 5

// candidate is an alert that may yet become an incident.
type candidate struct {
	// region is as it was last tested, and first as it was on all the rows.
	*region
	first *region
	// overlapped says that an incident has taken some of its rows since, and done that it is accounted for.
	overlapped, done bool
}

// score adds to the evidence the prior odds, which favour large and simple regions.
func (c *candidate) score() float64 { return c.evidence + 2*math.Log(c.budget) }

func (s *search) pickIncidents(ctx context.Context, alerts []*region) ([]*incident, error) {
	if len(alerts) > 0 && s.isEmpty(alerts[0]) {
		return []*incident{{alerts[0], alerts[1:]}}, nil
	}
	var open []*candidate
	for _, alert := range alerts {
		open = append(open, &candidate{region: alert, first: alert})
	}
	table, isTable := cubekind.BaseTable(s.Rows)
	var picked []*incident
	for round := 1; len(open) > 0; round++ {
		last := round == mostRounds || !isTable
		picked = pickRound(picked, open, last)
		if open = slices.DeleteFunc(open, func(c *candidate) bool { return c.done || !c.alone }); last || len(open) == 0 {
			break
		}
		var err error
		if open, err = s.testAgain(ctx, table, picked, open); err != nil {
			return nil, err
		}
	}
	assignMembers(picked, alerts)
	slices.SortStableFunc(picked, func(a, b *incident) int {
		return cmp.Or(cmp.Compare(min(1, len(a.Region)), min(1, len(b.Region))), cmp.Compare(math.Abs(b.moved), math.Abs(a.moved)))
	})
	return picked, nil
}

// pickRound takes incidents until the best of what is left has to be tested again.
func pickRound(picked []*incident, open []*candidate, last bool) []*incident {
	slices.SortFunc(open, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(b.score(), a.score()), a.Region.Compare(b.Region))
	})
	anyAlone := slices.ContainsFunc(open, func(c *candidate) bool { return c.alone })
	for _, c := range open {
		if c.done || !c.alone && (anyAlone || len(picked) > 0) {
			continue
		}
		best := c
		if !c.overlapped {
			best = narrow(widen(c, open), open)
		}
		if best.overlapped && !last {
			break
		} else if best.overlapped {
			continue
		}
		picked = append(picked, &incident{region: best.first})
		for _, other := range open {
			if len(best.Region) == 0 { // the whole accounts for all that moved its way, and keeps its rows
				other.done = other.done || sameWay(other.region, best.region)
			} else {
				other.done = other.done || other.Region.Within(best.Region)
				other.overlapped = other.overlapped || !Disjoint(other.Region, best.Region)
			}
		}
	}
	return picked
}

// testAgain returns the candidates that are still alerts, in the same direction, without the incidents' rows.
func (s *search) testAgain(ctx context.Context, table *sqlstage.Table, picked []*incident, open []*candidate) ([]*candidate, error) {
	var removed, wanted []cube.Region
	for _, i := range picked {
		if len(i.Region) > 0 {
			removed = append(removed, i.Region)
		}
	}
	for _, c := range open {
		wanted = append(wanted, c.Region)
	}
	if len(removed) == 0 {
		return nil, nil
	}
	now, err := s.testWithout(ctx, table, removed, wanted)
	return slices.DeleteFunc(open, func(c *candidate) bool {
		if c.overlapped {
			c.region, c.overlapped = now[c.Region.String()], false
		}
		return c.region == nil || !c.alone || !sameWay(c.region, c.first)
	}), err
}

// assignMembers gives each other alert to the first incident that lies within it or round it, or else that it may overlap.
func assignMembers(picked []*incident, alerts []*region) {
	for _, alert := range alerts {
		var owner *incident
		for _, i := range picked {
			inside, around := alert.Region.Within(i.Region), i.Region.Within(alert.Region)
			if alert == i.region || inside && len(i.Region) > 0 || (inside || around) && sameWay(alert, i.region) {
				owner = i
				break
			}
			if owner == nil && sameWay(alert, i.region) && !Disjoint(alert.Region, i.Region) {
				owner = i
			}
		}
		if owner != nil && !slices.ContainsFunc(picked, func(i *incident) bool { return i.region == alert }) {
			owner.members = append(owner.members, alert)
		}
	}
}

func sameWay(a, b *region) bool { return (a.moved > 0) == (b.moved > 0) }

// Disjoint reports whether two regions fix one dimension differently, and so cannot share a row.
func Disjoint(a, b cube.Region) bool {
	return slices.ContainsFunc(a, func(binding cube.Binding) bool {
		value, fixed := b.Get(binding.Dimension)
		return fixed && value != binding.Value
	})
}
