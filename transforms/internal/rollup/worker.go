package rollup

import "github.com/hocabeam/hocabeam/internal/leaves"

// worker is one thread of a pass.
type worker[S slot] struct {
	job      *Job
	space    *slotSpace
	reader   *leaves.Reader
	tile     tile[S]
	selector selector[S]
	sums     *sums

	// translations has the slots of the codes, by coding and lane.
	translations map[int][][]S
	// cellOf gives the accumulator of each slot while a family with listed children is being added.
	cellOf []uint32
	words  [][]uint64
	groups []uint64
	order  []uint32
	row    []uint64
	// onlyCounts says that each row of the block adds just one.
	onlyCounts bool
}

func newWorker[S slot](j *Job, space *slotSpace, p *pass) *worker[S] {
	columns := leaves.Columns{Measures: j.Layout.Measures}
	for _, l := range space.lanes {
		columns.Codes = append(columns.Codes, l.dimension)
	}
	columns.Codes = append(columns.Codes, j.Grouping.Columns...)
	w := &worker[S]{
		job: j, space: space, reader: j.Leaves.NewReader(columns), translations: map[int][][]S{},
		cellOf: make([]uint32, len(space.items)), row: make([]uint64, len(j.Layout.Greatest)),
		sums: &sums{space: space, pass: p, layout: j.Layout, places: map[place]int{}},
	}
	if j.Grouping.Size <= mostDenseGroups {
		w.sums.dense = make([][]uint64, j.Grouping.Size)
	}
	w.selector.space, w.selector.tile = space, &w.tile
	return w
}

func (w *worker[S]) addBlock(block *leaves.Block) error {
	if w.translations[block.Coding] == nil {
		for _, l := range w.space.lanes {
			items := w.job.Leaves.Codings[block.Coding][l.dimension]
			w.translations[block.Coding] = append(w.translations[block.Coding], translation[S](w.space, l, items))
		}
	}
	w.words, w.groups = w.job.Layout.Encode(block, w.words), w.job.Grouping.Of(block, w.groups)
	w.onlyCounts = w.job.Layout.OnlyCounts() && block.Measures[0] == nil
	start := 0
	for _, end := range w.sortByGroup() {
		for ; start < end; start = min(start+tileRows, end) {
			rows := w.order[start:min(start+tileRows, end)]
			w.tile.load(w.space, block, w.translations[block.Coding], w.words, rows)
			w.addTile(rows)
		}
	}
	return nil
}

// sortByGroup orders the block's rows so that a tile holds one group only, and returns where
// each group ends. With too many groups for that it leaves the rows as they are.
func (w *worker[S]) sortByGroup() []int {
	w.order = resize(w.order, len(w.groups))
	if len(w.sums.dense) <= 1 {
		for row := range w.order {
			w.order[row] = uint32(row)
		}
		return []int{len(w.order)}
	}
	next := make([]int, len(w.sums.dense)+1)
	for _, group := range w.groups {
		next[group+1]++
	}
	for group := range w.sums.dense {
		next[group+1] += next[group]
	}
	for row, group := range w.groups {
		w.order[next[group]] = uint32(row)
		next[group]++
	}
	return next
}

func (w *worker[S]) addTile(blockRows []uint32) {
	families, group := w.sums.pass.families, w.groups[blockRows[0]]
	if len(families[0].Parent) > 0 {
		w.tile.index(len(w.space.items))
	}
	if w.sums.pass.bundled {
		w.tile.bundle(w.space)
	}
	w.selector.previous = nil
	for i := range families {
		p := &families[i]
		var rows []uint16
		switch {
		case len(p.Parent) == 0:
			rows = w.selector.all()
		case w.tile.lists != nil:
			rows = w.selector.filter(p.Parent)
		default:
			bitmap := w.selector.bitmap(p.Parent)
			if w.countByBitmaps(p, bitmap, group) {
				continue
			}
			rows = w.selector.expand(bitmap)
		}
		if len(rows) == 0 {
			continue
		}
		w.listChildren(p, 1)
		if p.dense {
			w.addDense(p, rows, group)
		} else {
			w.addSparse(p, uint32(i), rows, blockRows)
		}
		w.listChildren(p, 0)
	}
}

// listChildren gives an indirect family's children their cells, or with a factor of 0 takes them back.
func (w *worker[S]) listChildren(p *placed, factor uint32) {
	for i := 0; p.indirect && i < len(p.Children); i++ {
		w.cellOf[w.space.slots[p.Children[i]]] = uint32(i+1) * factor
	}
}

// countByBitmaps counts the children without visiting rows, if that is all there is to do and
// takes fewer steps.
func (w *worker[S]) countByBitmaps(p *placed, bitmap []uint64, group uint64) bool {
	if !w.onlyCounts || !p.dense {
		return false
	}
	const stepsPerRow = 4
	lanes := int(p.endLane - p.lane)
	if w.space.baskets {
		lanes = stepsPerRow + len(w.tile.slots)/w.tile.rows*(len(w.space.items)-int(p.first))/len(w.space.items)
	}
	if p.children() > stepsPerRow && p.children()*len(bitmap) > countBoth(bitmap, bitmap)*(stepsPerRow+2*lanes) {
		return false
	}
	cells := w.sums.cells(p, group, 0)
	for child := range p.children() {
		if item, cell := w.space.child(p, child); item != leaves.Folded {
			cells[cell] += uint64(countBoth(bitmap, w.tile.bitmap(w.space.slots[item])))
		}
	}
	return true
}

func (w *worker[S]) cell(p *placed, s S) uint32 {
	if p.indirect {
		return w.cellOf[s]
	}
	return uint32(s) - p.first
}

func (w *worker[S]) addDense(p *placed, rows []uint16, group uint64) {
	t := &w.tile
	for word, greatest := range w.job.Layout.Greatest {
		cells, values := w.sums.cells(p, group, word), t.words[word]
		switch {
		case greatest || w.space.baskets:
			for _, row := range rows {
				for _, s := range t.tail(int(row), p) {
					if cell := &cells[w.cell(p, s)]; greatest {
						*cell = max(*cell, values[row])
					} else {
						*cell += values[row]
					}
				}
			}
		case p.bundled > 0:
			from, to, first, _ := w.space.bundlesOf(p)
			addAll(cells[p.cells:], first, t.bundled[from:], len(w.space.bundles), to-from, rows, values)
		case p.indirect:
			addListed(cells, w.cellOf, t.slots[p.lane:], t.width, int(p.endLane-p.lane), rows, values)
		default:
			addAll(cells, p.first, t.slots[p.lane:], t.width, int(p.endLane-p.lane), rows, values)
		}
	}
}

func (w *worker[S]) addSparse(p *placed, family uint32, rows []uint16, blockRows []uint32) {
	for _, row := range rows {
		for word := range w.row {
			w.row[word] = w.tile.words[word][row]
		}
		for _, s := range w.tile.tail(int(row), p) {
			if cell := w.cell(p, s); w.space.itemAt(p, cell) != leaves.Folded {
				w.job.Layout.Merge(w.sums.at(place{family, cell, w.groups[blockRows[row]]}), w.row)
			}
		}
	}
}
