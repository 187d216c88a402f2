package outliers

import (
	"cmp"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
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
	// yielded says that it has given way to a parent or a child in this round.
	yielded bool
}

// retest tests some regions on the rows outside some others, and returns them by name.
type retest func(removed, wanted []cube.Region) (map[string]*region, error)

// pickIncidents returns the whole first, and then those that moved most. Without a retest it takes one round.
func pickIncidents(alerts []*region, again retest) ([]*incident, error) {
	r := &round{}
	for _, alert := range alerts {
		r.open = append(r.open, &candidate{region: alert, first: alert})
	}
	slices.SortFunc(r.open, func(a, b *candidate) int { return a.Region.Compare(b.Region) }) // which decides ties
	for number := 1; len(r.open) > 0; number++ {
		r.last = number == mostRounds || again == nil
		r.anyAlone = slices.ContainsFunc(r.open, func(c *candidate) bool { return c.alone })
		pick.Greedy(r.open, r)
		r.open = slices.DeleteFunc(r.open, func(c *candidate) bool { return c.done || !c.alone })
		if r.last || len(r.open) == 0 {
			break
		}
		if err := r.testAgain(again); err != nil {
			return nil, err
		}
	}
	assignMembers(r.picked, alerts)
	slices.SortStableFunc(r.picked, func(a, b *incident) int {
		wholeFirst := cmp.Compare(min(1, len(a.Region)), min(1, len(b.Region)))
		return cmp.Or(wholeFirst, cmp.Compare(math.Abs(b.moved), math.Abs(a.moved)))
	})
	return r.picked, nil
}

// round is a [pick.Scorer] that takes incidents until the best of what is left has to be tested again.
type round struct {
	open           []*candidate
	picked         []*incident
	last, anyAlone bool
}

// Score is twice the log posterior odds. The budget stands for the prior, which favours large and simple regions.
// Alerts that are such only together still get one incident.
func (r *round) Score(c *candidate) float64 {
	if c.done || c.yielded || c.overlapped && r.last || !c.alone && (r.anyAlone || len(r.picked) > 0) {
		return pick.Out
	}
	if score := c.evidence + 2*math.Log(c.budget); score > pick.Out {
		return score
	}
	return -math.MaxFloat64 // a user's own rule can make an alert of a region that has no test
}

// Rival returns the true extent of a candidate's movement.
func (r *round) Rival(c *candidate) *candidate {
	if c.overlapped {
		return c
	}
	rival := narrow(widen(c, r.open), r.open)
	c.yielded = rival != c
	return rival
}

// Take makes an incident of a candidate whose test still holds.
func (r *round) Take(c *candidate) (more bool) {
	if c.overlapped {
		return r.last
	}
	r.picked = append(r.picked, &incident{region: c.first})
	for _, other := range r.open {
		if len(c.Region) == 0 { // the whole accounts for all that moved its way, and keeps its rows
			other.done = other.done || sameWay(other.region, c.region)
		} else {
			other.done = other.done || other.Region.Within(c.Region)
			other.overlapped = other.overlapped || !Disjoint(other.Region, c.Region)
		}
	}
	return true
}

// testAgain keeps the candidates that are still alerts, in the same direction, without the incidents' rows.
func (r *round) testAgain(again retest) error {
	var removed, wanted []cube.Region
	for _, i := range r.picked {
		if len(i.Region) > 0 {
			removed = append(removed, i.Region)
		}
	}
	for _, c := range r.open {
		wanted = append(wanted, c.Region)
	}
	if len(removed) == 0 {
		r.open = nil
		return nil
	}
	now, err := again(removed, wanted)
	r.open = slices.DeleteFunc(r.open, func(c *candidate) bool {
		if c.overlapped {
			c.region = now[c.Region.String()]
		}
		c.overlapped, c.yielded = false, false
		return c.region == nil || !c.alone || !sameWay(c.region, c.first)
	})
	return err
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
