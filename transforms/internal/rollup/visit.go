package rollup

import (
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// A visit adds the rows that a family has in one tile to its accumulators.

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
