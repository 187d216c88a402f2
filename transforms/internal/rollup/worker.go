package rollup

import (
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// worker is one thread. It keeps its buffers from pass to pass.
type worker struct {
	// The tile lies in the block or in a bin.
	tile
	block    columns
	bins     bins
	reader   *leaves.Reader
	selector selector
	sums     *sums

	// cellOf gives the accumulator of each slot while an indirect family is being added.
	cellOf []uint32
	// ownCell counts up from 0, and stands in for cellOf in the other families.
	ownCell []uint32
	picks   []simd.Pick
	row     []uint64
	targets []target
}

func newWorker(j *Job, space *slotSpace) *worker {
	wanted := leaves.Columns{Measures: j.Layout.Measures}
	for _, l := range space.lanes {
		wanted.Codes = append(wanted.Codes, l.dimension)
	}
	wanted.Codes = append(wanted.Codes, j.Grouping.Columns...)
	width := len(j.Layout.Greatest)
	w := &worker{reader: j.Leaves.NewReader(wanted), cellOf: make([]uint32, len(space.items)), row: make([]uint64, width)}
	w.block, w.bins.columns = newColumns(j, space), newColumns(j, space)
	w.selector.tile = &w.tile
	for cell := range uint32(len(space.items)) + space.bundleCells {
		w.ownCell = append(w.ownCell, cell)
	}
	return w
}

func (w *worker) begin(p *pass) {
	w.sums = newSums(w.block.job, w.block.space, p)
	w.bins.reset(p)
}

func (w *worker) addBlock(block *leaves.Block) error {
	c := &w.block
	c.load(block, w.sums.pass.bundled)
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
			if w.columns, w.start, w.rows = c, start, min(tileRows, end-start); c.space.baskets {
				w.loadBaskets(block)
			}
			w.addTile(group)
			start += w.rows
		}
	}
	return nil
}

func (w *worker) emptyBin(group uint64) {
	w.columns, w.start, w.rows = &w.bins.columns, int(group)*w.bins.size, w.bins.filled[group]
	if w.bins.filled[group] = 0; w.rows > 0 {
		w.addTile(group)
	}
}

// finish adds the rows that still wait in bins.
func (w *worker) finish() {
	for group := 0; w.bins.size > 0 && group < len(w.bins.filled); group++ {
		w.emptyBin(uint64(group))
	}
}

func (w *worker) addTile(group uint64) {
	families := w.sums.pass.families
	if len(families[0].Parent) > 0 {
		w.index()
	}
	w.selector.previous = nil
	for i := range families {
		p := &families[i]
		var rows []uint16
		switch {
		case len(p.Parent) == 0:
			rows = w.selector.all()
		case w.lists != nil:
			rows = w.selector.filter(p.Parent)
		default:
			bitmap := w.selector.bitmap(p.Parent)
			if w.countByBitmaps(p, bitmap, group) {
				continue
			}
			rows = simd.Expand(w.selector.rows[:], bitmap)
		}
		if len(rows) == 0 {
			continue
		}
		w.listChildren(p, 1)
		if p.dense {
			w.addDense(p, rows, group)
		} else {
			w.addSparse(p, uint32(i), rows, group)
		}
		w.listChildren(p, 0)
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
	if !w.onlyCounts || !p.dense {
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

func (w *worker) addDense(p *placed, rows []uint16, group uint64) {
	if w.planes.pitch > 1 {
		w.addPlanes(p, rows, group)
		return
	}
	for word, greatest := range w.job.Layout.Greatest {
		cells, values := w.sums.cells(p, group, word), from(w.words[word], w.start)
		if !greatest && !w.space.baskets {
			w.addColumns(p, cells, rows, values)
			continue
		}
		for _, row := range rows {
			for _, slot := range w.slotsOf(int(row), p.lane, p.endLane, p.first) {
				if cell := &cells[w.cell(p, slot)]; greatest {
					*cell = max(*cell, values[row])
				} else {
					*cell += values[row]
				}
			}
		}
	}
}

func (w *worker) addColumns(p *placed, cells []uint64, rows []uint16, values *[reach]uint64) {
	w.targets = w.targets[:0]
	aim := func(c *column, cells []uint64) {
		if c.wide != nil {
			addWide(cells, c.wide[w.start:], rows, values)
		} else {
			w.targets = append(w.targets, target{(*[256]uint64)(cells[:256]), from(c.narrow, w.start)})
		}
	}
	if p.bundled > 0 {
		start, end, first, _ := w.space.bundlesOf(p)
		for b := start; b < end; b++ {
			aim(&w.bundles[b], cells[p.cells+int(w.space.bundles[b].first-first):])
		}
	}
	for l := p.lane; p.bundled == 0 && l < p.endLane; l++ {
		switch c, first := &w.lanes[l], w.space.lanes[l].first; {
		case !p.indirect:
			aim(c, cells[first-p.first:])
		case c.wide != nil:
			addListed(cells, w.cellOf[first:], from(c.wide, w.start), rows, values)
		default:
			addListed(cells, w.cellOf[first:], from(c.narrow, w.start), rows, values)
		}
	}
	addAll(w.targets, rows, values)
}

// addPlanes is addColumns for several words at a time.
func (w *worker) addPlanes(p *placed, rows []uint16, group uint64) {
	w.picks = w.picks[:0]
	aim := func(c *column, cellOf []uint32) {
		if c.wide == nil {
			w.picks = append(w.picks, simd.Pick{Column: c.narrow[w.start:], CellOf: cellOf})
			return
		}
		for plane, values := range w.words {
			simd.AddPicked(w.sums.cells(p, group, plane), values[w.start*simd.Words:], rows, c.wide[w.start:], cellOf)
		}
	}
	if p.bundled > 0 {
		start, end, first, _ := w.space.bundlesOf(p)
		for b := start; b < end; b++ {
			aim(&w.bundles[b], w.ownCell[p.cells+int(w.space.bundles[b].first-first):])
		}
	}
	for l := p.lane; p.bundled == 0 && l < p.endLane; l++ {
		if first := w.space.lanes[l].first; p.indirect {
			aim(&w.lanes[l], w.cellOf[first:])
		} else {
			aim(&w.lanes[l], w.ownCell[first-p.first:])
		}
	}
	for plane, values := range w.words {
		simd.AddWords(w.sums.cells(p, group, plane), values[w.start*simd.Words:], rows, w.picks)
	}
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
