package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/simd"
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
	leaves.Runs
	// groups has the group of each of the block's rows.
	groups []uint64
	// all is the lanes and then the bundles.
	all, lanes, bundles []column
	// words are what each row adds, by plane.
	words  [][]uint64
	planes planes
	// onlyCounts says that each row adds just one.
	onlyCounts bool
	// combined says which bundles are filled.
	combined []bool

	encoded [][]uint64
	spare   []uint8
}

func newColumns(j *Job, space *slotSpace) columns {
	planes, lanes := newPlanes(j), len(space.lanes)
	all := make([]column, lanes+len(space.bundles))
	return columns{
		job: j, space: space, planes: planes,
		all: all, lanes: all[:lanes], bundles: all[lanes:], words: make([][]uint64, planes.count),
	}
}

func (c *columns) load(block *leaves.Block, bundles []bool) {
	c.onlyCounts, c.combined = c.job.Layout.OnlyCounts() && block.Measures[0] == nil, bundles
	// A tile holds one group only, unless there are too many groups for that.
	if c.groups = c.job.Grouping.Of(block, c.groups); c.job.Grouping.Size == 1 || c.job.Grouping.Size > mostDenseGroups {
		c.Keep(block.Rows)
	} else {
		leaves.Arrange(&c.Runs, c.groups, int(c.job.Grouping.Size))
	}
	for w := range c.words {
		c.words[w] = resize(c.words[w], block.Rows*c.planes.pitch)
	}
	if c.Unmoved && c.planes.pitch == 1 {
		c.job.Layout.Encode(block, c.words)
	} else {
		c.encoded = c.job.Layout.Encode(block, c.encoded)
		c.planes.interleave(c.words, c.encoded, c.Order)
	}
	if c.space.baskets {
		return
	}
	c.loadLanes(block)
	for i, wanted := range bundles {
		switch {
		case wanted && i == c.space.tail:
			c.combineTail()
		case wanted:
			c.combine(&c.bundles[i], &c.space.bundles[i])
		}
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
			gatherCodes(to.wide, l.values, codes, c.Order)
		}
	}
}

func (c *columns) loadNarrow(to []uint8, codes *leaves.Codes, t *translation) {
	switch {
	case codes.U8 == nil:
		gatherCodes(to, t.values, codes, c.Order)
	case c.Unmoved:
		simd.Translate(to, codes.U8, &t.bytes, len(t.values), false)
	default:
		c.spare = c.MoveBytes(c.spare, codes.U8)
		simd.Translate(to, c.spare, &t.bytes, len(t.values), false)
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

// combine gives each row its combination in a bundle.
func (c *columns) combine(to *column, b *bundle) {
	to.narrow = resize(to.narrow, len(c.Order))
	for l := b.lane; l < b.endLane; l++ {
		simd.Translate(to.narrow, c.lanes[l].narrow, &c.space.digits[l], c.space.radix[l], l > b.lane)
	}
}

// combineTail is combine for the tail, whose combinations may exceed a byte.
func (c *columns) combineTail() {
	to, tail := &c.bundles[c.space.tail], c.space.bundles[c.space.tail]
	to.wide = resize(to.wide, len(c.Order))
	clear(to.wide)
	// The last lanes are mostly a bundle, which takes one pass for them all.
	l := tail.endLane - 1
	if last := c.space.bundleOf[l]; last >= 0 {
		if !c.combined[last] {
			c.combine(&c.bundles[last], &c.space.bundles[last])
		}
		appendDigit(to.wide, 0, c.bundles[last].narrow)
		l = c.space.bundles[last].lane - 1
	}
	for ; l >= tail.lane; l-- {
		appendDigit(to.wide, uint32(c.space.radix[l]), c.lanes[l].narrow)
	}
}

//go:noinline
func appendDigit(numbers []uint32, radix uint32, digits []uint8) {
	for i, digit := range digits[:len(numbers)] {
		numbers[i] = numbers[i]*radix + uint32(digit)
	}
}
