package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

const (
	tileRows = 8192
	// mostBitmaps is the number of slots up to which each gets a bitmap. Beyond it items are rare,
	// and lists of their rows are cheaper.
	mostBitmaps = 4096
)

// tile is a run of a block's columns that fits the cache. Its rows are counted from its start.
type tile struct {
	*columns
	start, rows int
	// items has, for baskets, each row's live slots in order; starts has where they begin, and their end.
	items, starts []uint32

	// bitmaps has stride words for each slot; lists has the rows of each slot.
	bitmaps []uint64
	stride  int
	lists   [][]uint16

	slots []uint32
}

func (t *tile) loadBaskets(block *leaves.Block) {
	slots, spare := t.space.lanes[0].values, t.space.lanes[0].spare
	t.items, t.starts = t.items[:0], append(t.starts[:0], 0)
	for _, row := range t.Order[t.start:][:t.rows] {
		start := len(t.items)
		for at := block.Starts[row]; at < block.Starts[row+1]; at++ {
			if s := slots[block.Codes[0].At(int(at))]; s != spare {
				t.items = append(t.items, s)
			}
		}
		slices.Sort(t.items[start:])
		t.starts = append(t.starts, uint32(len(t.items)))
	}
}

// slotsOf returns a row's slots in some lanes, or a basket's from the first slot on. The next call reuses them.
func (t *tile) slotsOf(row int, lane, endLane int32, first uint32) []uint32 {
	if t.space.baskets {
		start, end := t.starts[row+1], t.starts[row+1]
		for start > t.starts[row] && t.items[start-1] >= first {
			start--
		}
		return t.items[start:end]
	}
	t.slots = t.slots[:0]
	for l := lane; l < endLane; l++ {
		t.slots = append(t.slots, t.space.lanes[l].first+t.lanes[l].at(t.start+row))
	}
	return t.slots
}

func (t *tile) holds(row int, slot uint32) bool {
	if t.space.baskets {
		_, found := slices.BinarySearch(t.items[t.starts[row]:t.starts[row+1]], slot)
		return found
	}
	l := t.space.laneOf[slot]
	return t.space.lanes[l].first+t.lanes[l].at(t.start+row) == slot
}

// index notes which rows hold each slot.
func (t *tile) index() {
	slots, lanes := len(t.space.items), int32(len(t.space.lanes))
	if slots > mostBitmaps {
		t.lists = slices.Grow(t.lists[:0], slots)[:slots]
		for s := range t.lists {
			t.lists[s] = t.lists[s][:0]
		}
		for row := range t.rows {
			for _, s := range t.slotsOf(row, 0, lanes, 0) {
				t.lists[s] = append(t.lists[s], uint16(row))
			}
		}
		return
	}
	t.stride = (t.rows+511)/512*8 + 8 // not a power of two, or all bitmaps would share a few cache sets
	t.bitmaps = resize(t.bitmaps, slots*t.stride)
	if t.space.baskets {
		clear(t.bitmaps)
		for row := range t.rows {
			for _, s := range t.items[t.starts[row]:t.starts[row+1]] {
				t.bitmaps[int(s)*t.stride+row>>6] |= 1 << (row & 63)
			}
		}
		return
	}
	for i, l := range t.space.lanes {
		t.indexLane(l, &t.lanes[i])
	}
}

func (t *tile) indexLane(l lane, values *column) {
	bitmaps := t.bitmaps[int(l.first)*t.stride : int(l.spare+1)*t.stride]
	// Up to so many values, a vector pass for each beats setting bits one by one.
	if int(l.spare-l.first) <= simd.ByLevel(0, 48, 128) {
		for s := l.first; s < l.spare; s++ {
			simd.Match(t.bitmap(s), values.narrow[t.start:][:t.rows], uint8(s-l.first))
		}
		return
	}
	if clear(bitmaps); l.narrow() {
		mark(bitmaps, t.stride, values.narrow[t.start:][:t.rows])
	} else {
		mark(bitmaps, t.stride, values.wide[t.start:][:t.rows])
	}
}

//go:noinline
func mark[V uint8 | uint32](bitmaps []uint64, stride int, values []V) {
	for row, value := range values {
		bitmaps[int(value)*stride+row>>6] |= 1 << (row & 63)
	}
}

func (t *tile) bitmap(s uint32) []uint64 { return t.bitmaps[int(s)*t.stride:][:(t.rows+63)/64] }
