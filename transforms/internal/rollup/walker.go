package rollup

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// walker shows a visitor the rows of some children, in the order of the files.
type walker struct {
	tile
	selector selector
	visitor  holistic.Visitor
	broods   []brood
	// values has each child's slot, counted from its lane's first.
	values []uint32

	// regionOf gives the number plus one of the child with each value, while a brood is visited.
	regionOf        []uint32
	picked, regions [tileRows]uint32
}

// brood is the children of one family in one lane: those from start up to end.
type brood struct {
	family     *Family
	lane       int32
	start, end int
}

func (j *Job) walk(ctx context.Context, files []leaves.File, children []child, v holistic.Visitor) error {
	w := j.newWalker(children, v)
	wanted := v.Columns()
	wanted.Codes = slices.Clone(wanted.Codes)
	for _, l := range w.space.lanes {
		wanted.Codes = append(wanted.Codes, l.dimension)
	}
	reader := j.Leaves.NewReader(wanted)
	for _, file := range files {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := reader.Read(ctx, file, w.walkBlock); err != nil {
			return err
		}
	}
	return nil
}

// newWalker gives slots to the items of the children alone, which are often far fewer than the job's.
func (j *Job) newWalker(children []child, v holistic.Visitor) *walker {
	live := make([]bool, len(j.Items))
	for _, c := range children {
		live[c.item] = true
		for _, item := range c.family.Parent {
			live[item] = true
		}
	}
	narrowed := *j
	narrowed.Live = slices.DeleteFunc(slices.Clone(j.Live), func(item uint32) bool { return !live[item] })
	space := newSlotSpace(&narrowed)
	w := &walker{visitor: v, regionOf: make([]uint32, len(space.items))}
	columns := newColumns(&narrowed, space)
	w.columns, w.selector.tile = &columns, &w.tile
	for i, c := range children {
		slot := space.slots[c.item]
		lane := space.laneOf[slot]
		if n := len(w.broods); n == 0 || w.broods[n-1].family != c.family || w.broods[n-1].lane != lane {
			w.broods = append(w.broods, brood{family: c.family, lane: lane, start: i})
		}
		w.broods[len(w.broods)-1].end, w.values = i+1, append(w.values, slot-space.lanes[lane].first)
	}
	return w
}

func (w *walker) walkBlock(block *leaves.Block) error {
	w.visitor.Load(block)
	w.Keep(block.Rows)
	w.loadLanes(block)
	for w.start = 0; w.start < block.Rows; w.start += w.rows {
		if w.rows = min(tileRows, block.Rows-w.start); len(w.broods[0].family.Parent) > 0 {
			w.index()
		}
		w.selector.previous = nil
		var rows []uint16
		for i, b := range w.broods {
			if i == 0 || b.family != w.broods[i-1].family {
				rows = w.rowsOf(b.family.Parent)
			}
			if len(rows) > 0 {
				w.visit(b, rows)
			}
		}
	}
	return nil
}

func (w *walker) rowsOf(parent []uint32) []uint16 {
	switch {
	case len(parent) == 0:
		return w.selector.all()
	case w.lists != nil:
		return w.selector.filter(parent)
	}
	return simd.Expand(w.selector.rows[:], w.selector.bitmap(parent))
}

// visit hands over those of a parent's rows that are in a child of the brood.
func (w *walker) visit(b brood, rows []uint16) {
	values, column, n := w.values[b.start:b.end], &w.lanes[b.lane], 0
	const stepsPerSearch = 8
	if len(rows)*stepsPerSearch < len(values) { // filling the table would take longer
		for _, row := range rows {
			if i, found := slices.BinarySearch(values, column.at(w.start+int(row))); found {
				w.picked[n], w.regions[n] = uint32(w.start+int(row)), uint32(b.start+i)
				n++
			}
		}
		w.visitor.Visit(w.picked[:n], w.regions[:n])
		return
	}
	for i, value := range values {
		w.regionOf[value] = uint32(b.start + i + 1)
	}
	if column.wide != nil {
		n = sift(w, from(column.wide, w.start), rows)
	} else {
		n = sift(w, from(column.narrow, w.start), rows)
	}
	for _, value := range values {
		w.regionOf[value] = 0
	}
	w.visitor.Visit(w.picked[:n], w.regions[:n])
}

// sift writes every row, and moves on only after one that has a region. That needs no branch.
//
//go:noinline
func sift[V uint8 | uint32](w *walker, column *[reach]V, rows []uint16) (n int) {
	regionOf, start := w.regionOf, uint32(w.start)
	for _, row := range rows {
		region := regionOf[column[row]]
		w.picked[n&(tileRows-1)], w.regions[n&(tileRows-1)] = start+uint32(row), region-1
		n += int(uint64(-int64(region)) >> 63)
	}
	return n
}
