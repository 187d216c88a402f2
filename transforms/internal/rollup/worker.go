package rollup

import (
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// worker is one thread. It keeps its buffers from pass to pass.
type worker struct {
	// The tile lies in the block, in a bin or in the excerpt.
	tile
	block    columns
	bins     bins
	picked   excerpt
	finder   *stemFinder
	reader   *leaves.Reader
	selector selector
	sums     *sums

	// cellOf gives the accumulator of each slot while a sparse, indirect family is being added.
	cellOf  []uint32
	picks   []simd.Pick
	row     []uint64
	targets []target
}

func newWorker(j *Job, space *slotSpace, dense *arrays) *worker {
	wanted := leaves.Columns{Measures: j.Layout.Measures}
	for _, l := range space.lanes {
		wanted.Codes = append(wanted.Codes, l.dimension)
	}
	wanted.Codes = append(wanted.Codes, j.Grouping.Columns...)
	width := len(j.Layout.Greatest)
	w := &worker{reader: j.Leaves.NewReader(wanted), cellOf: make([]uint32, len(space.items)), row: make([]uint64, width)}
	w.block, w.bins.columns, w.picked.columns = newColumns(j, space), newColumns(j, space), newColumns(j, space)
	w.selector.tile, w.sums = &w.tile, newSums(j, space, dense)
	return w
}

func (w *worker) begin(p *pass) {
	w.sums.begin(p)
	w.bins.reset(p)
	if p.stems != nil && w.finder == nil {
		w.finder = &stemFinder{}
	}
}

func (w *worker) addBlock(block *leaves.Block) error {
	c := &w.block
	c.load(block, w.sums.pass.bundles)
	start := 0
	for _, end := range c.Ends {
		for start < end {
			group := c.groups[c.Order[start]]
			if end-start < w.bins.size/2 {
				if start += w.bins.put(c, group, start, end); w.bins.filled[group] == w.bins.size {
					w.emptyBin(group)
				}
				continue
			}
			rows := min(spanRows, end-start)
			w.addSpan(c, start, rows, group, block)
			start += rows
		}
	}
	return nil
}

func (w *worker) emptyBin(group uint64) {
	if rows := w.bins.filled[group]; rows > 0 {
		w.bins.filled[group] = 0
		w.addSpan(&w.bins.columns, int(group)*w.bins.size, rows, group, nil)
	}
}

// finish adds the rows that still wait in bins.
func (w *worker) finish() {
	for group := 0; w.bins.size > 0 && group < len(w.bins.filled); group++ {
		w.emptyBin(uint64(group))
	}
}

// addSpan adds some rows of one group, tile by tile. Only baskets need their block.
func (w *worker) addSpan(c *columns, start, rows int, group uint64, block *leaves.Block) {
	if w.sums.locks != nil {
		w.sums.locks[group].Lock()
		defer w.sums.locks[group].Unlock()
	}
	pass := w.sums.pass
	stemless := 0
	if pass.stems != nil {
		w.addStems(c, start, rows, group)
		stemless = pass.stems[len(pass.stems)-1].end
	}
	w.columns, w.excerpt = c, nil
	for w.start = start; stemless < len(pass.families) && w.start < start+rows; w.start += w.rows {
		if w.rows = min(tileRows, start+rows-w.start); c.space.baskets {
			w.loadBaskets(block)
		}
		w.addTile(stemless, len(pass.families), 0, group)
	}
}

func (w *worker) addStems(c *columns, start, rows int, group uint64) {
	w.columns, w.excerpt, w.start = &w.picked.columns, &w.picked, 0
	for stems := w.sums.pass.stems; len(stems) > 0; {
		number := c.space.laneOf[stems[0].slot]
		l, inLane := c.space.lanes[number], 1
		for inLane < len(stems) && stems[inLane].slot < l.spare {
			inLane++
		}
		w.finder.begin(l, &c.lanes[number], start, rows, inLane)
		for _, s := range stems[:inLane] {
			for part := range slices.Chunk(w.finder.find(s.slot-l.first), tileRows) {
				w.picked.pick(c, start, part)
				w.rows = len(part)
				w.addTile(s.start, s.end, 1, group)
			}
		}
		stems = stems[inLane:]
	}
}

// addTile adds the tile to a range of families. All its rows hold the first so many items of their parents.
func (w *worker) addTile(start, end, held int, group uint64) {
	families := w.sums.pass.families
	if len(w.job.Families[0].Parent) > 0 {
		w.index()
	}
	w.selector.previous = nil
	for i := start; i < end; i++ {
		p := &families[i]
		var rows []uint16
		switch parent := p.Parent[held:]; {
		case len(parent) == 0:
			rows = w.selector.all()
		case w.lists != nil:
			rows = w.selector.filter(parent)
		default:
			bitmap := w.selector.bitmap(parent)
			if w.countByBitmaps(p, bitmap, group) {
				continue
			}
			rows = simd.Expand(w.selector.rows[:], bitmap)
		}
		switch {
		case len(rows) == 0:
		case p.dense:
			if i+1 < len(families) {
				w.fetchAhead(&families[i+1], group)
			}
			w.addDense(p, rows, group)
		default:
			w.listChildren(p, 1)
			w.addSparse(p, uint32(i), rows, group)
			w.listChildren(p, 0)
		}
	}
}
