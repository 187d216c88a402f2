package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/leaves"
)

const (
	tileRows = 8192
	// mostBitmaps is the number of slots up to which each gets a bitmap. Beyond it items are rare,
	// and lists of their rows are cheaper.
	mostBitmaps = 4096
	// A strip of rows stays in the first cache while its lanes are filled.
	strip = 256
)

// tile is some rows with their live items side by side, so that one cache line serves a row.
type tile[S slot] struct {
	rows  int
	width int
	slots []S
	// bundled has each row's cell in each bundle, if a family needs it.
	bundled []S
	// starts has, for baskets, where each row begins in slots, and their end.
	starts []uint32
	// words are what each row adds, by word of the layout.
	words [][]uint64

	// bitmaps has stride words for each slot; lists has the rows of each slot.
	bitmaps []uint64
	stride  int
	lists   [][]uint16
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// load fills the tile with the given rows of a block.
func (t *tile[S]) load(space *slotSpace, block *leaves.Block, translations [][]S, words [][]uint64, rows []uint32) {
	t.rows, t.width = len(rows), len(space.lanes)
	t.words = resize(t.words, len(words))
	for w, from := range words {
		to := resize(t.words[w], len(rows))
		for i, row := range rows {
			to[i] = from[row]
		}
		t.words[w] = to
	}
	if space.baskets {
		t.loadBaskets(block, translations[0], S(space.lanes[0].spare), rows)
		return
	}
	t.slots = resize(t.slots, t.rows*t.width)
	for start := 0; start < len(rows); start += strip {
		part := rows[start:min(start+strip, len(rows))]
		for l, lane := range space.lanes {
			to := t.slots[start*t.width+l:]
			switch codes := &block.Codes[lane.dimension]; {
			case codes.U8 != nil:
				spread(to, t.width, translations[l], codes.U8, part)
			case codes.U16 != nil:
				spread(to, t.width, translations[l], codes.U16, part)
			default:
				spread(to, t.width, translations[l], codes.U32, part)
			}
		}
	}
}

//go:noinline
func spread[S slot, C uint8 | uint16 | uint32](to []S, width int, translation []S, codes []C, rows []uint32) {
	at := 0
	for _, row := range rows {
		to[at] = translation[codes[row]]
		at += width
	}
}

func (t *tile[S]) loadBaskets(block *leaves.Block, translation []S, spare S, rows []uint32) {
	t.slots, t.starts = t.slots[:0], append(t.starts[:0], 0)
	for _, row := range rows {
		start := len(t.slots)
		for at := block.Starts[row]; at < block.Starts[row+1]; at++ {
			if s := translation[block.Codes[0].At(int(at))]; s != spare {
				t.slots = append(t.slots, s)
			}
		}
		slices.Sort(t.slots[start:])
		t.starts = append(t.starts, uint32(len(t.slots)))
	}
}

func (t *tile[S]) row(row int) []S {
	if t.starts != nil {
		return t.slots[t.starts[row]:t.starts[row+1]]
	}
	return t.slots[row*t.width : (row+1)*t.width]
}

// tail returns the slots of a row that can be children of the family.
func (t *tile[S]) tail(row int, p *placed) []S {
	slots := t.row(row)
	if t.starts == nil {
		return slots[p.lane:p.endLane]
	}
	start := len(slots)
	for start > 0 && uint32(slots[start-1]) >= p.first {
		start--
	}
	return slots[start:]
}

// index notes which rows hold each slot.
func (t *tile[S]) index(slots int) {
	if slots > mostBitmaps {
		t.lists = resize(t.lists, slots)
		for s := range t.lists {
			t.lists[s] = t.lists[s][:0]
		}
		for row := range t.rows {
			for _, s := range t.row(row) {
				t.lists[s] = append(t.lists[s], uint16(row))
			}
		}
		return
	}
	t.stride = (t.rows+63)/64 + 8 // not a power of two, or all bitmaps would share a few cache sets
	t.bitmaps = resize(t.bitmaps, slots*t.stride)
	clear(t.bitmaps)
	for row := range t.rows {
		mark(t.bitmaps[row>>6:], t.stride, t.row(row), 1<<(row&63))
	}
}

//go:noinline
func mark[S slot](bitmaps []uint64, stride int, slots []S, bit uint64) {
	for _, s := range slots {
		bitmaps[int(s)*stride] |= bit
	}
}

func (t *tile[S]) bitmap(s uint32) []uint64 {
	return t.bitmaps[int(s)*t.stride:][:(t.rows+63)/64]
}
