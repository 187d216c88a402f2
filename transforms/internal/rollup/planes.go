package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// planes says how the words of rows and of accumulators lie in memory. A plane has pitch words for
// each row or cell, side by side, and one instruction adds them. The last plane may have spare words.
type planes struct{ width, pitch, count int }

func newPlanes(j *Job) planes {
	width, pitch := len(j.Layout.Greatest), 1
	if width > 1 && !j.Leaves.Baskets && !slices.Contains(j.Layout.Greatest, true) {
		if pitch = simd.ByLevel(1, 4, 4); width == 2 {
			pitch = min(pitch, 2)
		}
	}
	return planes{width, pitch, (width + pitch - 1) / pitch}
}

// words is the room that one row or cell takes in all planes.
func (p planes) words() int { return p.pitch * p.count }

// interleave fills the planes with the words of some rows.
func (p planes) interleave(to, words [][]uint64, rows []uint32) {
	for word, from := range words {
		plane := to[word/p.pitch][word%p.pitch:]
		for i, row := range rows {
			plane[i*p.pitch] = from[row]
		}
	}
}

// pick copies some rows of a plane.
func (p planes) pick(to, plane []uint64, rows []uint16) {
	switch p.pitch {
	case 1:
		pickRows(to, from(plane, 0), rows)
	case 2:
		for i, row := range rows {
			t, f := (*[2]uint64)(to[2*i:]), (*[2]uint64)(plane[2*int(row):])
			t[0], t[1] = f[0], f[1]
		}
	default:
		for i, row := range rows { // assigning the array would call memmove
			t, f := (*[4]uint64)(to[4*i:]), (*[4]uint64)(plane[4*int(row):])
			t[0], t[1], t[2], t[3] = f[0], f[1], f[2], f[3]
		}
	}
}
