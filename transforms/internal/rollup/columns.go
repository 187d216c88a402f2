package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/transforms/internal/simd"
)

// column has a value for each row: a slot counted from its lane's first, or a bundle's combination.
type column struct {
	// Narrow is used for up to 256 values, and else wide.
	narrow []uint8
	wide   []uint32
}

func (c *column) at(row int) uint32 {
	if c.wide != nil {
		return c.wide[row]
	}
	return uint32(c.narrow[row])
}

// reach is how far any tile's row numbers go. With that much room after a column, the innermost
// loops need no bounds checks.
const reach = 1 << 16

// resize keeps room for reach more elements.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n+reach)[:n] }

// columns is a block in the terms of one pass, with the rows of each group together.
type columns struct {
	job   *Job
	space *slotSpace
	// order has the block's row at each position, and ends the position at which each group ends.
	order []uint32
	ends  []int
	// groups has the group of each of the block's rows.
	groups  []uint64
	lanes   []column
	bundles []column
	// words are what each row adds, by word of the layout.
	words [][]uint64

	encoded     [][]uint64
	keys, spare []uint8
}

func (c *columns) load(block *leaves.Block, bundled bool) {
	c.groups, c.encoded = c.job.Grouping.Of(block, c.groups), c.job.Layout.Encode(block, c.encoded)
	c.sortByGroup()
	for w, from := range c.encoded {
		to := resize(c.words[w], block.Rows)
		for i, row := range c.order {
			to[i] = from[row]
		}
		c.words[w] = to
	}
	if c.space.baskets {
		return
	}
	c.loadLanes(block)
	for i := 0; bundled && i < len(c.bundles); i++ {
		c.combine(&c.bundles[i], &c.space.bundles[i])
	}
}

func (c *columns) loadLanes(block *leaves.Block) {
	for i := range c.space.lanes {
		l := &c.space.lanes[i]
		if to, codes := &c.lanes[i], &block.Codes[l.dimension]; l.narrow() {
			to.narrow = resize(to.narrow, block.Rows)
			c.loadNarrow(to.narrow, codes, l.translation)
		} else {
			to.wide = resize(to.wide, block.Rows)
			gatherCodes(to.wide, l.values, codes, c.order)
		}
	}
}

// keepOrder takes the rows of a block as they come.
func (c *columns) keepOrder(rows int) {
	c.order, c.ends, c.keys = resize(c.order, rows), append(c.ends[:0], rows), c.keys[:0]
	for row := range c.order {
		c.order[row] = uint32(row)
	}
}

// fewGroups is the number of groups up to which a vector pass for each beats moving bytes one by one.
const fewGroups = 32

// sortByGroup orders the rows so that a tile can hold one group only. With too many groups for
// that, it leaves them as they are.
func (c *columns) sortByGroup() {
	size := c.job.Grouping.Size
	if size == 1 || size > mostDenseGroups {
		c.keepOrder(len(c.groups))
		return
	}
	c.order, c.keys = resize(c.order, len(c.groups)), c.keys[:0]
	next := append(c.ends[:0], make([]int, size+1)...)
	for _, group := range c.groups {
		next[group+1]++
	}
	for group := range size {
		next[group+1] += next[group]
	}
	for row, group := range c.groups {
		c.order[next[group]] = uint32(row)
		next[group]++
	}
	if c.ends = next[:size]; simd.Accelerated && size <= fewGroups {
		c.keys = resize(c.keys, len(c.groups))
		for row, group := range c.groups {
			c.keys[row] = uint8(group)
		}
	}
}

func (c *columns) loadNarrow(to []uint8, codes *leaves.Codes, t *translation) {
	switch {
	case codes.U8 != nil && len(c.ends) == 1:
		simd.Translate(to, codes.U8, &t.bytes, false)
	case codes.U8 != nil && len(c.keys) > 0:
		c.spare = resize(c.spare, len(to))
		start := 0
		for group, end := range c.ends {
			simd.Compress(c.spare[start:], codes.U8, c.keys, uint8(group), end-start)
			start = end
		}
		simd.Translate(to, c.spare, &t.bytes, false)
	default:
		gatherCodes(to, t.values, codes, c.order)
	}
}

func gatherCodes[V uint8 | uint32](to []V, values []uint32, codes *leaves.Codes, order []uint32) {
	switch {
	case codes.U8 != nil:
		gather(to, values, codes.U8, order)
	case codes.U16 != nil:
		gather(to, values, codes.U16, order)
	default:
		gather(to, values, codes.U32, order)
	}
}

//go:noinline
func gather[V uint8 | uint32, C uint8 | uint16 | uint32](to []V, values []uint32, codes []C, order []uint32) {
	to = to[:len(order)]
	for i, row := range order {
		to[i] = V(values[codes[row]])
	}
}

// combine gives each row its combination in a bundle. A bundle of one lane is that lane.
func (c *columns) combine(to *column, b *bundle) {
	if b.endLane-b.lane == 1 {
		*to = c.lanes[b.lane]
		return
	}
	to.narrow = resize(to.narrow, len(c.order))
	for l := b.lane; l < b.endLane; l++ {
		simd.Translate(to.narrow, c.lanes[l].narrow, &c.space.digits[l], l > b.lane)
	}
}
