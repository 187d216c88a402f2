package noise

// Incidence is how often a rare event happened, and how many occasions it had, on the test side and
// on the control side.
type Incidence struct{ Events, Occasions Pair }

// Usual is the control side's rate, with at least one event.
func (i Incidence) Usual() float64 { return max(1, i.Events[1]) / i.Occasions[1] }

// Surged reports whether the event grew fivefold. The control side then has too few to give each
// region a rate of its own, and the question becomes where on the test side the events are.
func (i Incidence) Surged() bool {
	const surge = 5
	return i.Events[0] >= surge*i.Usual()*i.Occasions[0]
}

// BrokeOut tells a region to which the events came from one that always had more of them. Its rate
// must exceed that of the other rows by at least twice as much as it did on the control side.
func BrokeOut(inside, outside Incidence) bool {
	lead := func(side int) float64 {
		own := inside.Events[side] / max(1, inside.Occasions[side])
		others := (outside.Events[side] + 1) / max(1, outside.Occasions[side]) // so never 0
		return own / others
	}
	return lead(0) >= 2*max(1, lead(1))
}
