package rollup

import "github.com/hocabeam/hocabeam/internal/crawl/leaves"

// placed is a family with its place among the slots and the accumulators.
type placed struct {
	*Family
	// The children lie in the lanes from lane up to endLane, and in the slots from first on.
	lane, endLane int32
	first         uint32
	// indirect says that only the listed children have accumulators, after a spare one at 0.
	// Otherwise each slot from first on has one.
	indirect bool
	dense    bool
	// fetched says that a visit uses a good part of its accumulators, which are few enough to fetch ahead.
	fetched bool
	// cells is the number of its accumulators, and base is where they begin in a dense pass.
	cells, base int
	// bundled is the number of accumulators after those, for the bundles among its addends.
	bundled int
	addends []addend
	// table is, for a derived family, the position of the one in its pass that holds its table.
	table int
	// reach is the most additions that its rows can cause.
	reach float64
}

// typicalBasket stands in for the number of items in a row, when estimating.
const typicalBasket = 32

func (s *slotSpace) place(f *Family, groups float64) placed {
	p := placed{Family: f, endLane: int32(len(s.lanes))}
	if len(f.Parent) > 0 {
		last := s.slots[f.Parent[len(f.Parent)-1]]
		if p.first = last + 1; !s.baskets {
			p.lane = s.laneOf[last] + 1
			p.first = s.lanes[p.lane-1].spare + 1
		}
	}
	if f.Children != nil && !s.baskets {
		p.lane, p.endLane = s.laneOf[s.slots[f.Children[0]]], s.laneOf[s.slots[f.Children[len(f.Children)-1]]]+1
		p.first = s.lanes[p.lane].first
	}
	if p.endLane > p.lane {
		p.cells = int(s.lanes[p.endLane-1].spare + 1 - p.first)
	}
	if p.reach = float64(f.Rows) * float64(p.endLane-p.lane); s.baskets {
		p.cells, p.reach = max(0, p.cells-1), p.reach*typicalBasket // no row holds the spare slot
	}
	// Moving the accumulators to their slots and back takes time, and pays only where it saves much memory.
	if spare := float64(p.cells - len(f.Children)); f.Children != nil && (s.baskets || spare*groups > float64(4*len(f.Children))+512) {
		p.indirect, p.cells = true, len(f.Children)+1
	}
	return p
}

// children returns the number of the family's possible children.
func (p *placed) children() int {
	if p.Children != nil {
		return len(p.Children)
	}
	return p.cells
}

// child returns the item and the accumulator of a possible child. The item may be leaves.Folded.
func (s *slotSpace) child(p *placed, i int) (item uint32, cell int) {
	switch {
	case p.Children == nil:
		return s.items[int(p.first)+i], i
	case p.indirect:
		return p.Children[i], i + 1
	}
	return p.Children[i], int(s.slots[p.Children[i]] - p.first)
}

// itemAt returns the item that an accumulator of a sparse family stands for, or leaves.Folded.
func (s *slotSpace) itemAt(p *placed, cell uint32) uint32 {
	switch {
	case !p.indirect:
		return s.items[p.first+cell]
	case cell == 0:
		return leaves.Folded
	}
	return p.Children[cell-1]
}
