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
	const stepsToSort = 4
	copying := 0.0
	for i, s := range stems {
		lane := space.laneOf[s.slot]
		if i == 0 || lane != space.laneOf[stems[i-1].slot] {
			copying += stepsToSort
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

// partition is the rows of a span, sorted by their value in one lane.
type partition struct {
	rows [spanRows]uint16
	// ends has the position after each value's last row.
	ends []uint32
}

func (p *partition) sort(l lane, values *column, start, rows int) {
	count := int(l.spare-l.first) + 1
	p.ends = slices.Grow(p.ends[:0], count)[:count]
	if clear(p.ends); values.wide != nil {
		sortRows(&p.rows, p.ends, values.wide[start:][:rows])
	} else {
		sortRows(&p.rows, p.ends, values.narrow[start:][:rows])
	}
}

// of returns the rows that have a value, in ascending order.
func (p *partition) of(value uint32) []uint16 {
	if value == 0 {
		return p.rows[:p.ends[0]]
	}
	return p.rows[p.ends[value-1]:p.ends[value]]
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

// excerpt is some rows of a span, copied side by side. A column is copied when it is first read.
type excerpt struct {
	columns
	source *columns
	// The rows are counted from start.
	start  int
	rows   []uint16
	copied []bool
}

func (e *excerpt) pick(source *columns, start int, rows []uint16) {
	e.source, e.start, e.rows, e.onlyCounts = source, start, rows, source.onlyCounts
	if e.copied == nil {
		e.copied = make([]bool, len(e.all))
	}
	clear(e.copied)
	for plane, words := range source.words {
		e.words[plane] = resize(e.words[plane], len(rows)*e.planes.pitch)
		e.planes.pick(e.words[plane], words[start*e.planes.pitch:], rows)
	}
}

func (e *excerpt) copyColumn(i int32) {
	e.copied[i] = true
	if to, source := &e.all[i], &e.source.all[i]; source.wide != nil {
		to.wide = resize(to.wide, len(e.rows))
		pickRows(to.wide, from(source.wide, e.start), e.rows)
	} else {
		to.narrow = resize(to.narrow, len(e.rows))
		pickRows(to.narrow, from(source.narrow, e.start), e.rows)
	}
}

//go:noinline
func pickRows[V uint8 | uint32 | uint64](to []V, column *[reach]V, rows []uint16) {
	to, _ = to[:len(rows)], column[0]
	i := 0
	for ; i+8 <= len(rows); i += 8 { // or the loop's own steps would outnumber the copies
		t, r := (*[8]V)(to[i:i+8]), (*[8]uint16)(rows[i:i+8])
		t[0] = column[r[0]]
		t[1] = column[r[1]]
		t[2] = column[r[2]]
		t[3] = column[r[3]]
		t[4] = column[r[4]]
		t[5] = column[r[5]]
		t[6] = column[r[6]]
		t[7] = column[r[7]]
	}
	for ; i < len(rows); i++ {
		to[i] = column[rows[i]]
	}
}
