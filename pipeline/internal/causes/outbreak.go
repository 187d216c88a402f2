package causes

// surge is the factor by which a rare event must grow to be an outbreak.
const surge = 5

// outbreak returns the aspect for a rare event that surged, and nil for any other change of a
// proportion. A leaf in which less than one event was to be expected has no rate of its own to
// be compared with, and one that stayed at zero says nothing by itself. So the question becomes
// where on the test side the events are.
func (d *Data) outbreak(sign float64, hits pair) *aspect {
	total := d.total()
	usual := max(1, hits(total)[Control]) / volumes(total)[Control]
	expected := usual * volumes(total)[Test]
	if hits(total)[Test] < surge*expected || expected >= float64(len(d.Leaves)) || !d.whole(hits) || !d.whole(volumes) {
		return nil
	}
	a := d.aspect(outbreak, sign/volumes(total)[Test], func(l Leaf) [2]float64 {
		return [2]float64{hits(l)[Test], volumes(l)[Test] - hits(l)[Test]}
	})
	a.still, a.hits = usual, hits
	return a
}

// brokeOut tells a region to which the events came from one that always had more of them: it
// must exceed the remainder by at least twice as much as it did on the control side.
func (d *Data) brokeOut(r Region, all []*candidate, hits pair) bool {
	inside, _ := d.apart(r)
	regions := make([]Region, len(all))
	for i, c := range all {
		regions[i] = c.region
	}
	_, outside := d.apart(regions...)
	lead := func(side int) float64 {
		return hits(inside)[side] / max(1, volumes(inside)[side]) / ((hits(outside)[side] + 1) / max(1, volumes(outside)[side]))
	}
	return lead(Test) >= 2*max(1, lead(Control))
}
