package rollup

import "github.com/hocabeam/hocabeam/internal/crawl/leaves"

// sums holds one thread's accumulators: arrays for the dense families, a table for the rest.
type sums struct {
	space  *slotSpace
	pass   *pass
	layout *leaves.Layout
	planes planes
	*arrays
	// bySlot has an accumulator for every slot, which indirect families borrow.
	bySlot []uint64

	places map[place]int
	order  []place
	sparse []uint64
}

type place struct {
	family, cell uint32
	group        uint64
}

func newSums(j *Job, space *slotSpace, dense *arrays) *sums {
	s := &sums{space: space, layout: j.Layout, planes: newPlanes(j), arrays: dense}
	s.bySlot = make([]uint64, (len(space.items)+256)*s.planes.pitch)
	return s
}

// begin empties the accumulators for a pass.
func (s *sums) begin(p *pass) {
	s.pass, s.places, s.order, s.sparse = p, map[place]int{}, s.order[:0], s.sparse[:0]
	s.reset(p.cells * s.planes.words())
}

func (s *sums) width() int { return s.planes.width }

// cells returns one plane of the accumulators of a dense family.
func (s *sums) cells(p *placed, group uint64, plane int) []uint64 {
	if s.dense[group] == nil {
		s.dense[group] = s.newArray()
	}
	return s.cellsIn(s.dense[group], p, plane)
}

func (s *sums) cellsIn(array []uint64, p *placed, plane int) []uint64 {
	return array[(plane*s.pass.cells+p.base)*s.planes.pitch:][:(p.cells+p.bundled)*s.planes.pitch]
}

// open returns a family's accumulators with one for each slot from its first on, so that a value
// is its own index. Those of an indirect family's children stay there until close, and the others
// mean nothing.
func (s *sums) open(p *placed, cells []uint64) []uint64 {
	if !p.indirect {
		return cells
	}
	pitch := s.planes.pitch
	for word := range pitch {
		for i, child := range p.Children {
			s.bySlot[int(s.space.slots[child])*pitch+word] = cells[(i+1)*pitch+word]
		}
	}
	return s.bySlot[int(p.first)*pitch:]
}

func (s *sums) close(p *placed, cells []uint64) {
	pitch := s.planes.pitch
	for word := 0; p.indirect && word < pitch; word++ {
		for i, child := range p.Children {
			cells[(i+1)*pitch+word] = s.bySlot[int(s.space.slots[child])*pitch+word]
		}
	}
}

// at returns the words of a child of a sparse family.
func (s *sums) at(where place) []uint64 {
	i, ok := s.places[where]
	if !ok {
		i = len(s.order)
		s.places[where], s.order = i, append(s.order, where)
		s.sparse = append(s.sparse, make([]uint64, s.width())...)
	}
	return s.sparse[i*s.width():][:s.width()]
}

// absorb merges another thread's dense accumulators of a group into these.
func (s *sums) absorb(other *sums, group int) {
	ours, theirs := s.dense[group], other.dense[group]
	switch {
	case other.arrays == s.arrays || theirs == nil:
		return
	case ours == nil:
		s.dense[group], other.dense[group] = theirs, nil
		return
	}
	size := s.pass.cells * s.planes.pitch
	for plane := range s.planes.count {
		to, greatest := ours[plane*size:][:size], s.layout.Greatest[plane*s.planes.pitch]
		for i, word := range theirs[plane*size:][:size] {
			if greatest {
				to[i] = max(to[i], word)
			} else {
				to[i] += word
			}
		}
	}
}

// sumOut gives the children in a group's finished array what bundles and tables hold of them.
func (s *sums) sumOut(array []uint64) {
	pitch := s.planes.pitch
	for plane := range s.planes.count {
		for i := range s.pass.families {
			p := &s.pass.families[i]
			if p.bundled == 0 || p.children() == 0 {
				continue
			}
			cells := s.cellsIn(array, p, plane)
			bySlot := s.open(p, cells)
			for _, a := range p.addends {
				if number := int(a.column) - len(s.space.lanes); number >= 0 {
					s.space.unbundle(p, s.space.bundles[number], bySlot, cells[int(a.cell)*pitch:], pitch)
				}
			}
			s.close(p, cells)
		}
		for i := range s.pass.derived {
			p := &s.pass.derived[i]
			cells, table := s.cellsIn(array, p, plane), s.cellsIn(array, &s.pass.families[p.table], plane)
			s.space.derive(p, s.open(p, cells), table, pitch)
			s.close(p, cells)
		}
	}
}

// emitDense returns the number of children that the job's gates dropped.
func (s *sums) emitDense(j *Job, emit Emit) (dropped int64) {
	var groups, present []uint64
	for group, cells := range s.dense {
		if cells != nil {
			groups = append(groups, uint64(group))
		}
	}
	gates, width := j.Grouping.NewGates(s.layout, j.Gates, groups), s.width()
	var words []uint64
	emitChildren := func(p *placed) {
		for child := range p.children() {
			item, cell := s.space.child(p, child)
			present, words = s.gather(present[:0], words[:0], groups, p.base+cell)
			switch {
			case item == leaves.Folded || len(present) == 0:
			case !gates.Pass(present, words):
				dropped++
			default:
				for g, group := range present {
					emit(p.Family, item, group, words[g*width:][:width])
				}
			}
		}
	}
	for i := range s.pass.families {
		if p := &s.pass.families[i]; p.dense && p.children() > 0 {
			emitChildren(p)
		}
	}
	for i := range s.pass.derived {
		emitChildren(&s.pass.derived[i])
	}
	return dropped
}

// gather appends the groups in which a cell has rows, and their words.
func (s *sums) gather(present, words, groups []uint64, cell int) (_, _ []uint64) {
	pitch := s.planes.pitch
	for _, group := range groups {
		// The first word holds the row count, so it is zero only where there is no row.
		if cells := s.dense[group][cell*pitch:]; cells[0] != 0 {
			present = append(present, group)
			for first := 0; first < s.width(); first += pitch {
				words = append(words, cells[first*s.pass.cells:][:min(pitch, s.width()-first)]...)
			}
		}
	}
	return present, words
}

func (s *sums) emitSparse(emit Emit) {
	for i, where := range s.order {
		p := &s.pass.families[where.family]
		emit(p.Family, s.space.itemAt(p, where.cell), where.group, s.sparse[i*s.width():][:s.width()])
	}
}
