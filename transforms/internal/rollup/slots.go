package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

// slotSpace numbers the live items closely, as slots. A table's dimensions with live items are its lanes,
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
	bundling
}

type lane struct {
	dimension    int
	first, spare uint32
	*translation
}

// translation has the slot of each code in the leaves, counted from the lane's first.
type translation struct {
	values []uint32
	// bytes has the first of them, for a narrow lane.
	bytes [256]uint8
}

func (l lane) narrow() bool { return l.spare-l.first < 256 }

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
	for i, l := range s.lanes {
		s.lanes[i].translation = s.translate(l, j.Leaves.Codings[l.dimension])
	}
	s.bundle(j)
	return s
}

func (s *slotSpace) translate(l lane, items []uint32) *translation {
	t := &translation{values: make([]uint32, len(items))}
	for code, item := range items {
		if t.values[code] = l.spare - l.first; item != leaves.Folded && s.slots[item] != leaves.Folded {
			t.values[code] = s.slots[item] - l.first
		}
		if code < len(t.bytes) {
			t.bytes[code] = uint8(t.values[code])
		}
	}
	return t
}

func (s *slotSpace) add(item uint32) uint32 {
	s.items, s.laneOf = append(s.items, item), append(s.laneOf, int32(len(s.lanes)-1))
	return uint32(len(s.items) - 1)
}
