package rollup

import (
	"math/bits"
	"slices"
)

// selector finds a parent's rows in a tile. Parents come in sorted order, so it keeps the
// intersections that one shares with the next.
type selector[S slot] struct {
	space *slotSpace
	tile  *tile[S]
	// partial[i] is the rows that hold previous[:i+1].
	previous []uint32
	partial  [][]uint64
	spare    [][]uint64
	rows     [tileRows + 64]uint16
}

// bitmap returns the parent's rows as a bitmap.
func (s *selector[S]) bitmap(parent []uint32) []uint64 {
	if s.partial == nil {
		s.partial, s.spare = make([][]uint64, len(parent)), make([][]uint64, len(parent))
	}
	shared := 0
	for shared < len(s.previous) && s.previous[shared] == parent[shared] {
		shared++
	}
	for i := shared; i < len(parent); i++ {
		if s.partial[i] = s.tile.bitmap(s.space.slots[parent[i]]); i > 0 {
			s.spare[i] = resize(s.spare[i], len(s.partial[i]))
			intersect(s.spare[i], s.partial[i-1], s.partial[i])
			s.partial[i] = s.spare[i]
		}
	}
	s.previous = parent
	return s.partial[len(parent)-1]
}

func intersect(to, a, b []uint64) {
	a, b = a[:len(to)], b[:len(to)]
	for i := range to {
		to[i] = a[i] & b[i]
	}
}

// countBoth returns the number of bits that two bitmaps share.
func countBoth(a, b []uint64) int {
	b = b[:len(a)]
	n := 0
	for i := range a {
		n += bits.OnesCount64(a[i] & b[i])
	}
	return n
}

// expand lists the set bits. Writing four rows at a time, needed or not, spares the processor a
// wrong guess at the end of nearly every word.
func (s *selector[S]) expand(bitmap []uint64) []uint16 {
	n := 0
	for i, word := range bitmap {
		base, end := uint16(i<<6), n+bits.OnesCount64(word)
		for {
			four := (*[4]uint16)(s.rows[n:])
			four[0] = base + uint16(bits.TrailingZeros64(word))
			word &= word - 1
			four[1] = base + uint16(bits.TrailingZeros64(word))
			word &= word - 1
			four[2] = base + uint16(bits.TrailingZeros64(word))
			word &= word - 1
			four[3] = base + uint16(bits.TrailingZeros64(word))
			if word &= word - 1; word == 0 {
				break
			}
			n += 4
		}
		n = end
	}
	return s.rows[:n]
}

func (s *selector[S]) all() []uint16 {
	rows := s.rows[:s.tile.rows]
	for i := range rows {
		rows[i] = uint16(i)
	}
	return rows
}

// filter returns the parent's rows from the list of its rarest item.
func (s *selector[S]) filter(parent []uint32) []uint16 {
	rarest := s.tile.lists[s.space.slots[parent[0]]]
	for _, item := range parent[1:] {
		if list := s.tile.lists[s.space.slots[item]]; len(list) < len(rarest) {
			rarest = list
		}
	}
	if len(parent) == 1 {
		return rarest
	}
	rows := s.rows[:0]
candidates:
	for _, row := range rarest {
		slots := s.tile.row(int(row))
		for _, item := range parent {
			if !s.holds(slots, s.space.slots[item]) {
				continue candidates
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func (s *selector[S]) holds(row []S, wanted uint32) bool {
	if s.space.baskets {
		_, found := slices.BinarySearch(row, S(wanted))
		return found
	}
	return row[s.space.laneOf[wanted]] == S(wanted)
}
