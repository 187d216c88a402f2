package leafmodel

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// events are what may break out, and the occasions that it had.
type events struct{ hits, occasions pair }

// flagged takes a sum for the number of rows in which something happened.
var flagged = events{gains, func(l Leaf) noise.Pair { return l.Rows }}

func (e events) in(l Leaf) noise.Incidence {
	return noise.Incidence{Events: e.hits(l), Occasions: e.occasions(l)}
}

// surged also asks that most leaves had no event to expect.
func (d *Data) surged(e events) bool {
	all := e.in(d.total())
	rare := all.Usual()*all.Occasions[Test] < float64(len(d.Leaves))
	return all.Surged() && rare && d.whole(e.hits) && d.whole(e.occasions)
}

// JudgedByRows reports whether the metric counts rows and rose from almost nothing, so that [Scan]
// holds each region against its rows. If a leaf has more events than rows, the rows are totals
// of unknown size, and the largest regions would get the blame.
func (d *Data) JudgedByRows() bool {
	return !d.Ratio && d.surged(flagged) && !slices.ContainsFunc(d.Leaves, func(l Leaf) bool {
		return losses(l) != [2]float64{} || gains(l)[Test] > l.Rows[Test] || gains(l)[Control] > l.Rows[Control]
	})
}

// outbreak returns the aspect for a rare event that surged, and nil for any other change.
// A leaf in which less than one event was to be expected has no rate of its own to be compared
// with, and one that stayed at zero says nothing by itself. So the question becomes where on the
// test side the events are.
func (d *Data) outbreak(worth float64, e events) *aspect {
	if !d.surged(e) {
		return nil
	}
	a := d.aspect(outbreak, worth, func(l Leaf) noise.Pair {
		return noise.Pair{e.hits(l)[Test], e.occasions(l)[Test] - e.hits(l)[Test]}
	})
	a.still, a.events = e.in(d.total()).Usual(), e
	return a
}

// brokeOut holds one of some causes against the leaves outside them all.
func (d *Data) brokeOut(r Region, all []*candidate, e events) bool {
	inside, _ := d.apart(r)
	regions := make([]Region, len(all))
	for i, c := range all {
		regions[i] = c.region
	}
	_, outside := d.apart(regions...)
	return noise.BrokeOut(e.in(inside), e.in(outside))
}
