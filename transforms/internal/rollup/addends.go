package rollup

import "slices"

// addend is a column by which the rows of a dense family are added up.
type addend struct {
	// column is a lane, or from the number of lanes on a bundle.
	column int32
	// cell is the accumulator of the column's first value: for a lane among the slots from the
	// family's first on, and for a bundle among the family's own.
	cell int32
}

// chooseAddends takes the lanes that hold a child, or instead their bundles where those pay.
func (a *planner) chooseAddends(p *placed) {
	space := a.space
	a.addends = a.addends[:0]
	for lanes := a.lanesOf(p); len(lanes) > 0; {
		number, together := space.bundleOf[lanes[0]], 1
		for number >= 0 && together < len(lanes) && space.bundleOf[lanes[together]] == number {
			together++
		}
		saved := float64(p.Rows) * float64(together-1)
		if together > 1 && space.bundles[number].pays(saved, a.visits, a.groups) {
			a.addends = append(a.addends, addend{int32(len(space.lanes) + number), int32(p.cells + p.bundled)})
			p.bundled += space.bundles[number].combinations
		} else {
			for _, l := range lanes[:together] {
				a.addends = append(a.addends, addend{l, int32(space.lanes[l].first - p.first)})
			}
		}
		lanes = lanes[together:]
	}
	p.addends = slices.Clone(a.addends)
}

func (a *planner) lanesOf(p *placed) []int32 {
	a.lanes = a.lanes[:0]
	for l := p.lane; p.Children == nil && l < p.endLane; l++ {
		a.lanes = append(a.lanes, l)
	}
	for _, child := range p.Children {
		if l := a.space.laneOf[a.space.slots[child]]; len(a.lanes) == 0 || a.lanes[len(a.lanes)-1] != l {
			a.lanes = append(a.lanes, l)
		}
	}
	return a.lanes
}
