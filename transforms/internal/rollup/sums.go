package rollup

import "github.com/hocabeam/hocabeam/internal/leaves"

// sums holds one thread's accumulators: arrays for the dense families, a table for the rest.
type sums struct {
	space  *slotSpace
	pass   *pass
	layout *leaves.Layout
	// dense has, for each group that occurred, the cells of the pass for each word in turn.
	dense [][]uint64

	places map[place]int
	order  []place
	sparse []uint64
}

type place struct {
	family, cell uint32
	group        uint64
}

func (s *sums) width() int { return len(s.layout.Greatest) }

// cells returns the accumulators of a dense family.
func (s *sums) cells(p *placed, group uint64, word int) []uint64 {
	if s.dense[group] == nil {
		s.dense[group] = make([]uint64, s.pass.cells*s.width())
	}
	return s.dense[group][word*s.pass.cells+p.base:][:p.cells]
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

// absorb merges another thread's dense accumulators into these.
func (s *sums) absorb(other *sums) {
	for group, theirs := range other.dense {
		ours := s.dense[group]
		if ours == nil {
			s.dense[group] = theirs
			continue
		}
		for i, word := range theirs {
			if s.layout.Greatest[i/s.pass.cells] {
				ours[i] = max(ours[i], word)
			} else {
				ours[i] += word
			}
		}
	}
}

func (s *sums) emitDense(emit Emit) {
	var groups []int
	for group, cells := range s.dense {
		if cells != nil {
			groups = append(groups, group)
		}
	}
	words := make([]uint64, s.width())
	for i := range s.pass.families {
		p := &s.pass.families[i]
		for cell := 0; p.dense && cell < p.cells; cell++ {
			item := s.space.child(p, cell)
			for _, group := range groups {
				// The first word holds the row count, so it is zero only where there is no row.
				if cells := s.dense[group][p.base+cell:]; cells[0] != 0 && item != leaves.Folded {
					for w := range words {
						words[w] = cells[w*s.pass.cells]
					}
					emit(p.Family, item, uint64(group), words)
				}
			}
		}
	}
}

func (s *sums) emitSparse(emit Emit) {
	for i, where := range s.order {
		p := &s.pass.families[where.family]
		emit(p.Family, s.space.child(p, int(where.cell)), where.group, s.sparse[i*s.width():][:s.width()])
	}
}
