package rollup

import "github.com/hocabeam/hocabeam/internal/crawl/simd"

// selector finds a parent's rows in a tile. Parents come in sorted order, so it keeps the
// intersections that one shares with the next.
type selector struct {
	tile *tile
	// partial[i] is the rows that hold previous[:i+1].
	previous []uint32
	partial  [][]uint64
	spare    [][tileRows / 64]uint64
	rows     [tileRows + simd.Slack]uint16
}

// bitmap returns the parent's rows as a bitmap.
func (s *selector) bitmap(parent []uint32) []uint64 {
	if len(s.partial) < len(parent) {
		s.previous = nil
		s.partial, s.spare = make([][]uint64, len(parent)), make([][tileRows / 64]uint64, len(parent))
	}
	shared := 0
	for shared < min(len(s.previous), len(parent)) && s.previous[shared] == parent[shared] {
		shared++
	}
	for i := shared; i < len(parent); i++ {
		if s.partial[i] = s.tile.bitmap(s.tile.space.slots[parent[i]]); i > 0 {
			both := s.spare[i][:len(s.partial[i])]
			simd.Intersect(both, s.partial[i-1], s.partial[i])
			s.partial[i] = both
		}
	}
	s.previous = parent
	return s.partial[len(parent)-1]
}

var everyRow = func() (rows [tileRows]uint16) {
	for i := range rows {
		rows[i] = uint16(i)
	}
	return rows
}()

func (s *selector) all() []uint16 {
	return everyRow[:s.tile.rows]
}

// filter returns the parent's rows from the list of its rarest item.
func (s *selector) filter(parent []uint32) []uint16 {
	slots := s.tile.space.slots
	rarest := s.tile.lists[slots[parent[0]]]
	for _, item := range parent[1:] {
		if list := s.tile.lists[slots[item]]; len(list) < len(rarest) {
			rarest = list
		}
	}
	if len(parent) == 1 {
		return rarest
	}
	rows := s.rows[:0]
candidates:
	for _, row := range rarest {
		for _, item := range parent {
			if !s.tile.holds(int(row), slots[item]) {
				continue candidates
			}
		}
		rows = append(rows, row)
	}
	return rows
}
