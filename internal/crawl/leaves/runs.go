package leaves

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// Runs is an arrangement of a block's rows in which those of one group lie together, and keep
// their order. It reuses its memory from block to block.
type Runs struct {
	// Order has the block's row at each position, and Ends the position at which each run ends.
	Order []uint32
	Ends  []int
	// Unmoved says that each row is at its own position.
	Unmoved bool
	// keys has the groups as bytes, if there are so few that vector passes pay.
	keys []uint8
}

// Keep leaves so many rows as they are, in one run.
func (r *Runs) Keep(rows int) {
	known := 0
	if r.Unmoved {
		known = min(rows, len(r.Order))
	}
	r.Order, r.Ends, r.Unmoved = slices.Grow(r.Order[:known], rows-known)[:rows], append(r.Ends[:0], rows), true
	for row := known; row < rows; row++ {
		r.Order[row] = uint32(row)
	}
}

// Arrange takes each row's group, which is below size. Rows that are in runs already stay where
// they are, as those of packed leaves do for their first attribute.
func Arrange[G uint8 | uint64](r *Runs, groups []G, size int) {
	r.Keep(len(groups))
	r.Ends = r.Ends[:0]
	for row := 1; row < len(groups) && len(r.Ends) < size; row++ {
		if groups[row] != groups[row-1] {
			r.Ends = append(r.Ends, row)
		}
	}
	if r.Ends = append(r.Ends, len(groups)); len(r.Ends) <= size {
		return
	}
	next := append(r.Ends[:0], make([]int, size+1)...)
	for _, group := range groups {
		next[int(group)+1]++
	}
	for group := range size {
		next[group+1] += next[group]
	}
	for row, group := range groups {
		r.Order[next[group]] = uint32(row)
		next[group]++
	}
	// Up to so many groups, a vector pass for each beats moving bytes one by one.
	if r.Ends, r.Unmoved, r.keys = next[:size], false, r.keys[:0]; size <= simd.ByLevel(0, 4, 24) {
		r.keys = slices.Grow(r.keys, len(groups))[:len(groups)]
		for row, group := range groups {
			r.keys[row] = uint8(group)
		}
	}
}

// MoveBytes returns a column in the arrangement, reusing a slice. The rows must not be unmoved.
func (r *Runs) MoveBytes(to, from []uint8) []uint8 {
	if len(r.keys) == 0 {
		return takeEach(to[:0], from, r.Order)
	}
	to = slices.Grow(to[:0], len(from)+simd.Slack)[:len(from)]
	start := 0
	for group, end := range r.Ends {
		simd.Compress(to[start:], from, r.keys, uint8(group), end-start)
		start = end
	}
	return to
}
