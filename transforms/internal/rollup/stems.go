package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// stem is the families of a pass, from start up to end, whose parents begin with the same item.
//
// Where families are many, each has few rows in a tile, and the time goes into searching bitmaps
// that are nearly empty and into fetching accumulators for a handful of additions. A tile that is
// made of the stem's rows alone, out of a whole span, is dense with the rows of these families.
type stem struct {
	slot       uint32
	start, end int
}

// spanRows is the most rows from which a stem's are picked at a time.
const spanRows = reach

// planStems returns nil if copying the stems' rows would take longer than it saves.
func planStems(j *Job, space *slotSpace, families []placed) (stems []stem) {
	if len(j.Families[0].Parent) < 2 || space.baskets || len(space.items) > mostBitmaps ||
		j.Grouping.Size > mostDenseGroups {
		return nil
	}
	if last := len(families) - 1; len(families[last].Parent) == 0 { // the table of all rows has no stem
		families = families[:last]
	}
	for i := range families {
		if slot := space.slots[families[i].Parent[0]]; i == 0 || slot != stems[len(stems)-1].slot {
			stems = append(stems, stem{slot: slot, start: i})
		}
		stems[len(stems)-1].end = i + 1
	}
	// Both costs are in steps for a row of the leaves. A step copies one value.
	const stepsToFind = 4
	copying := 0.0
	for i, s := range stems {
		lane := space.laneOf[s.slot]
		if i == 0 || lane != space.laneOf[stems[i-1].slot] {
			copying += stepsToFind
		}
		share := float64(leastRows(space, families[s.start:s.end])) / float64(j.Leaves.Rows)
		copying += min(1, share) * float64(len(space.lanes)-int(lane))
	}
	stepsPerWord := simd.ByLevel(24, 20, 12)
	if searching := float64(len(families)*stepsPerWord) / 64; searching < copying {
		return nil
	}
	return stems
}

// leastRows estimates the rows of a stem: parents that end in the same lane share no row.
func leastRows(space *slotSpace, families []placed) (most int64) {
	rows, lane := int64(0), int32(-1)
	for i := range families {
		parent := families[i].Parent
		if last := space.laneOf[space.slots[parent[len(parent)-1]]]; last != lane {
			rows, lane = 0, last
		}
		rows += families[i].Rows
		most = max(most, rows)
	}
	return most
}

// stemFinder lists the rows of a span that hold one value after another.
type stemFinder struct {
	rows   [spanRows + simd.Slack]uint16
	bitmap [spanRows / 64]uint64
	// searched is the lane's column if each value is searched for. Otherwise the rows are sorted by
	// value, and ends has the position after each value's last.
	searched []uint8
	ends     []uint32
}

// begin takes the lane of the next so many stems.
func (f *stemFinder) begin(l lane, values *column, start, rows, stems int) {
	// Up to so many values, a vector pass for each beats sorting.
	if l.narrow() && stems <= simd.ByLevel(0, 20, 48) {
		f.searched = values.narrow[start:][:rows]
		return
	}
	count := int(l.spare-l.first) + 1
	f.searched, f.ends = nil, slices.Grow(f.ends[:0], count)[:count]
	clear(f.ends)
	if sorted := (*[spanRows]uint16)(f.rows[:]); l.narrow() {
		sortRows(sorted, f.ends, values.narrow[start:][:rows])
	} else {
		sortRows(sorted, f.ends, values.wide[start:][:rows])
	}
}

// find returns the rows that have a value, in ascending order. The next call may reuse them.
func (f *stemFinder) find(value uint32) []uint16 {
	switch {
	case f.searched != nil:
		bitmap := f.bitmap[:(len(f.searched)+63)/64]
		simd.Match(bitmap, f.searched, uint8(value))
		return simd.Expand(f.rows[:], bitmap)
	case value == 0:
		return f.rows[:f.ends[0]]
	}
	return f.rows[f.ends[value-1]:f.ends[value]]
}

// sortRows is a counting sort. It takes counters at zero, and leaves them at each value's end.
//
//go:noinline
func sortRows[V uint8 | uint32](rows *[spanRows]uint16, next []uint32, values []V) {
	for _, value := range values {
		next[value]++
	}
	total := uint32(0)
	for value, count := range next {
		next[value] = total
		total += count
	}
	for row, value := range values {
		at := next[value]
		rows[uint16(at)] = uint16(row)
		next[value] = at + 1
	}
}
