package leafmodel

import "slices"

// surge is the factor by which a rare event must grow to be an outbreak.
const surge = 5

// events are what may break out, and the occasions that it had.
type events struct{ hits, occasions pair }

// flagged takes a sum for the number of rows in which something happened.
var flagged = events{gains, func(l Leaf) [2]float64 { return l.Rows }}

// usualRate is that of the control side, with at least one event.
func (d *Data) usualRate(e events) float64 {
	total := d.total()
	return max(1, e.hits(total)[Control]) / e.occasions(total)[Control]
}

func (d *Data) surged(e events) bool {
	total := d.total()
	expected := d.usualRate(e) * e.occasions(total)[Test]
	return e.hits(total)[Test] >= surge*expected && expected < float64(len(d.Leaves)) && d.whole(e.hits) && d.whole(e.occasions)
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
	a := d.aspect(outbreak, worth, func(l Leaf) [2]float64 {
		return [2]float64{e.hits(l)[Test], e.occasions(l)[Test] - e.hits(l)[Test]}
	})
	a.still, a.events = d.usualRate(e), e
	return a
}

// brokeOut tells a region to which the events came from one that always had more of them: it
// must exceed the remainder by at least twice as much as it did on the control side.
func (d *Data) brokeOut(r Region, all []*candidate, e events) bool {
	inside, _ := d.apart(r)
	regions := make([]Region, len(all))
	for i, c := range all {
		regions[i] = c.region
	}
	_, outside := d.apart(regions...)
	lead := func(side int) float64 {
		return e.hits(inside)[side] / max(1, e.occasions(inside)[side]) / ((e.hits(outside)[side] + 1) / max(1, e.occasions(outside)[side]))
	}
	return lead(Test) >= 2*max(1, lead(Control))
}
