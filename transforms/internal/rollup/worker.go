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
	sorted   *partition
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
	if p.stems != nil && w.sorted == nil {
		w.sorted = &partition{}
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
	sortedBy := int32(-1)
	for _, s := range w.sums.pass.stems {
		l := c.space.laneOf[s.slot]
		if l != sortedBy {
			w.sorted.sort(c.space.lanes[l], &c.lanes[l], start, rows)
			sortedBy = l
		}
		for part := range slices.Chunk(w.sorted.of(s.slot-c.space.lanes[l].first), tileRows) {
			w.picked.pick(c, start, part)
			w.rows = len(part)
			w.addTile(s.start, s.end, 1, group)
		}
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

// listChildren gives an indirect family's children their cells, or with a factor of 0 takes them back.
func (w *worker) listChildren(p *placed, factor uint32) {
	for i := 0; p.indirect && i < len(p.Children); i++ {
		w.cellOf[w.space.slots[p.Children[i]]] = uint32(i+1) * factor
	}
}

// countByBitmaps counts the children without visiting rows, if that is all there is to do and
// takes fewer steps.
func (w *worker) countByBitmaps(p *placed, bitmap []uint64, group uint64) bool {
	if !w.onlyCounts || !p.dense || p.children() == 0 {
		return false
	}
	const stepsPerRow = 4
	perChild, perRow := len(bitmap), int(p.endLane-p.lane)
	if wordsPerStep := simd.ByLevel(1, 3, 6); wordsPerStep > 1 {
		perChild = perChild/wordsPerStep + stepsPerRow
	}
	if w.space.baskets {
		perRow = 4 * (stepsPerRow + len(w.items)/w.rows*(len(w.space.items)-int(p.first))/len(w.space.items))
	}
	if p.children() > stepsPerRow && p.children()*perChild > simd.CountBoth(bitmap, bitmap)*perRow/2 {
		return false
	}
	cells := w.sums.cells(p, group, 0)
	for child := range p.children() {
		if item, cell := w.space.child(p, child); item != leaves.Folded {
			cells[cell] += uint64(simd.CountBoth(bitmap, w.bitmap(w.space.slots[item])))
		}
	}
	return true
}

func (w *worker) cell(p *placed, slot uint32) uint32 {
	if p.indirect {
		return w.cellOf[slot]
	}
	return slot - p.first
}

func from[T any](column []T, start int) *[reach]T { return (*[reach]T)(column[start : start+reach]) }

func (w *worker) fetchAhead(p *placed, group uint64) {
	for plane := 0; p.fetched && plane < w.planes.count; plane++ {
		simd.Prefetch(w.sums.cells(p, group, plane))
	}
}

func (w *worker) addDense(p *placed, rows []uint16, group uint64) {
	for plane, values := range w.words {
		cells := w.sums.cells(p, group, plane)
		bySlot := w.sums.open(p, cells)
		switch greatest := w.job.Layout.Greatest[plane]; {
		case w.planes.pitch > 1:
			w.addPlane(p, bySlot, cells, rows, values[w.start*w.planes.pitch:])
		case greatest || w.space.baskets:
			w.addRows(p, bySlot, rows, from(values, w.start), greatest)
		default:
			w.addColumns(p, bySlot, cells, rows, from(values, w.start))
		}
		w.sums.close(p, cells)
	}
}

func (w *worker) addRows(p *placed, bySlot []uint64, rows []uint16, values *[reach]uint64, greatest bool) {
	for _, row := range rows {
		for _, slot := range w.slotsOf(int(row), p.lane, p.endLane, p.first) {
			if cell := &bySlot[slot-p.first]; greatest {
				*cell = max(*cell, values[row])
			} else {
				*cell += values[row]
			}
		}
	}
}

// aim returns an addend's column, and the accumulators of its values.
func (w *worker) aim(a addend, bySlot, cells []uint64) (*column, []uint64) {
	if int(a.column) < len(w.lanes) {
		cells = bySlot
	}
	return w.column(a.column), cells[int(a.cell)*w.planes.pitch:]
}

func (w *worker) addColumns(p *placed, bySlot, cells []uint64, rows []uint16, values *[reach]uint64) {
	w.targets = w.targets[:0]
	for _, a := range p.addends {
		if c, to := w.aim(a, bySlot, cells); c.wide != nil {
			addWide(to, c.wide[w.start:], rows, values)
		} else {
			w.targets = append(w.targets, target{(*[256]uint64)(to[:256]), from(c.narrow, w.start)})
		}
	}
	addAll(w.targets, rows, values)
}

// addPlane is addColumns for several words at a time.
func (w *worker) addPlane(p *placed, bySlot, cells []uint64, rows []uint16, values []uint64) {
	w.picks = w.picks[:0]
	for _, a := range p.addends {
		if c, to := w.aim(a, bySlot, cells); c.wide != nil {
			simd.AddPicked(to, values, w.planes.pitch, rows, c.wide[w.start:])
		} else {
			w.picks = append(w.picks, simd.Pick{Column: c.narrow[w.start:], Cells: to})
		}
	}
	simd.AddWords(w.picks, values, w.planes.pitch, rows)
}

func (w *worker) addSparse(p *placed, family uint32, rows []uint16, group uint64) {
	pitch := w.planes.pitch
	for _, row := range rows {
		at := w.start + int(row)
		if w.job.Grouping.Size > mostDenseGroups { // the tile mixes groups
			group = w.groups[at]
		}
		for word := range w.row {
			w.row[word] = w.words[word/pitch][at*pitch+word%pitch]
		}
		for _, slot := range w.slotsOf(int(row), p.lane, p.endLane, p.first) {
			if cell := w.cell(p, slot); w.space.itemAt(p, cell) != leaves.Folded {
				w.job.Layout.Merge(w.sums.at(place{family, cell, group}), w.row)
			}
		}
	}
}
