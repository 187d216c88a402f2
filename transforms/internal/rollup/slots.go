package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/leaves"
)

// slot numbers a live item, in as few bits as will do.
type slot interface{ uint16 | uint32 }

// slotSpace numbers the live items closely. A table's dimensions with live items are its lanes,
// and each lane ends in a spare slot that takes its other values.
type slotSpace struct {
	// items has the item of each slot, or leaves.Folded for a spare one.
	items []uint32
	// slots has the slot of each item that is live, and else leaves.Folded.
	slots []uint32
	lanes []lane
	// laneOf has the lane of each slot.
	laneOf  []int32
	baskets bool
}

type lane struct {
	dimension    int
	first, spare uint32
}

func newSlotSpace(j *Job) *slotSpace {
	s := &slotSpace{slots: slices.Repeat([]uint32{leaves.Folded}, len(j.Items)), baskets: j.Leaves.Baskets}
	dimensionOf := func(item uint32) int {
		if s.baskets {
			return 0
		}
		return j.Items[item].Dimension
	}
	for i, item := range j.Live {
		if i == 0 || dimensionOf(j.Live[i-1]) != dimensionOf(item) {
			s.lanes = append(s.lanes, lane{dimension: dimensionOf(item), first: uint32(len(s.items))})
		}
		s.slots[item] = s.add(item)
		if i+1 == len(j.Live) || dimensionOf(j.Live[i+1]) != dimensionOf(item) {
			s.lanes[len(s.lanes)-1].spare = s.add(leaves.Folded)
		}
	}
	return s
}

func (s *slotSpace) add(item uint32) uint32 {
	s.items, s.laneOf = append(s.items, item), append(s.laneOf, int32(len(s.lanes)-1))
	return uint32(len(s.items) - 1)
}

// placed is a family with its place among the slots and the accumulators.
type placed struct {
	*Family
	// The children lie in the lanes from lane up to endLane, and in the slots from first on.
	lane, endLane int
	first         uint32
	// cells is the number of accumulators that it needs. Listed children have a spare one at 0.
	cells int
	// reach is the most additions that its rows can cause.
	reach float64
	dense bool
	base  int
}

// typicalBasket stands in for the number of items in a row, when estimating.
const typicalBasket = 32

func (s *slotSpace) place(f *Family) placed {
	p := placed{Family: f, endLane: len(s.lanes)}
	if len(f.Parent) > 0 {
		last := s.slots[f.Parent[len(f.Parent)-1]]
		if p.first = last + 1; !s.baskets {
			p.lane = int(s.laneOf[last]) + 1
			p.first = s.lanes[p.lane-1].spare + 1
		}
	}
	if f.Children != nil {
		p.lane, p.endLane = int(s.laneOf[s.slots[f.Children[0]]]), int(s.laneOf[s.slots[f.Children[len(f.Children)-1]]])+1
		p.cells, p.reach = len(f.Children)+1, float64(f.Rows)
		return p
	}
	p.cells, p.reach = len(s.items)-int(p.first), float64(f.Rows)*float64(p.endLane-p.lane)
	if s.baskets {
		p.cells, p.reach = max(0, p.cells-1), p.reach*typicalBasket // no row holds the spare slot
	}
	return p
}

// child returns the item that an accumulator of the family stands for, or leaves.Folded.
func (s *slotSpace) child(p *placed, cell int) uint32 {
	switch {
	case p.Children == nil:
		return s.items[int(p.first)+cell]
	case cell == 0:
		return leaves.Folded
	}
	return p.Children[cell-1]
}

// translation returns the slot of each of a coding's codes in a lane.
func translation[S slot](s *slotSpace, l lane, items []uint32) []S {
	slots := make([]S, max(len(items), 256))
	for code, item := range items {
		if slots[code] = S(l.spare); item != leaves.Folded && s.slots[item] != leaves.Folded {
			slots[code] = S(s.slots[item])
		}
	}
	return slots
}
