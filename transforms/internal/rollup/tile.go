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
	// excerpt is set if the columns are its own.
	excerpt *excerpt
	// items has, for baskets, each row's live slots in order; starts has where they begin, and their end.
	items, starts []uint32

	// bitmaps has stride words for each slot, which are filled when they are first read; lists has
	// the rows of each slot.
	bitmaps []uint64
	filled  []bool
	stride  int
	lists   [][]uint16

	slots []uint32
}

// column returns a lane, or from the number of lanes on a bundle.
func (t *tile) column(i int32) *column {
	if t.excerpt != nil && !t.excerpt.copied[i] {
		t.excerpt.copyColumn(i)
	}
	return &t.all[i]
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
		t.slots = append(t.slots, t.space.lanes[l].first+t.column(l).at(t.start+row))
	}
	return t.slots
}

func (t *tile) holds(row int, slot uint32) bool {
	if t.space.baskets {
		_, found := slices.BinarySearch(t.items[t.starts[row]:t.starts[row+1]], slot)
		return found
	}
	l := t.space.laneOf[slot]
	return t.space.lanes[l].first+t.column(l).at(t.start+row) == slot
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
	t.bitmaps = slices.Grow(t.bitmaps[:0], slots*t.stride)[:slots*t.stride]
	if t.filled == nil {
		t.filled = make([]bool, slots)
	}
	if clear(t.filled); t.space.baskets {
		clear(t.bitmaps)
		for row := range t.rows {
			for _, s := range t.items[t.starts[row]:t.starts[row+1]] {
				t.bitmaps[int(s)*t.stride+row>>6] |= 1 << (row & 63)
			}
		}
	}
}

func (t *tile) bitmap(s uint32) []uint64 {
	bitmap := t.bitmaps[int(s)*t.stride:][:(t.rows+63)/64]
	if !t.filled[s] && !t.space.baskets {
		t.fill(s, bitmap)
	}
	return bitmap
}

// fill makes one slot's bitmap by a vector pass, or else those of all its lane, bit by bit.
func (t *tile) fill(s uint32, bitmap []uint64) {
	l, values := t.space.lanes[t.space.laneOf[s]], t.column(t.space.laneOf[s])
	// An excerpt is asked for few of a lane's values, and any other tile for nearly all.
	most := simd.ByLevel(0, 48, 128)
	if t.excerpt != nil {
		most = simd.ByLevel(0, 255, 255)
	}
	if int(l.spare-l.first) <= most {
		simd.Match(bitmap, values.narrow[t.start:][:t.rows], uint8(s-l.first))
		t.filled[s] = true
		return
	}
	bitmaps := t.bitmaps[int(l.first)*t.stride : int(l.spare+1)*t.stride]
	if clear(bitmaps); l.narrow() {
		mark(bitmaps, t.stride, values.narrow[t.start:][:t.rows])
	} else {
		mark(bitmaps, t.stride, values.wide[t.start:][:t.rows])
	}
	for s := l.first; s <= l.spare; s++ {
		t.filled[s] = true
	}
}

//go:noinline
func mark[V uint8 | uint32](bitmaps []uint64, stride int, values []V) {
	for row, value := range values {
		bitmaps[int(value)*stride+row>>6] |= 1 << (row & 63)
	}
}
