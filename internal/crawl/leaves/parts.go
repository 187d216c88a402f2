package leaves

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Workers that each pack a part of a table number its values in the order in which they meet them.
// Their files are not written again. Instead each part gets a small file, its recoding, which turns
// its codes into ranks among the values of the whole table while a block is read.

// Union makes one set of the parts of a table.
type Union struct {
	set    *Set
	values []map[cube.Value]bool
	// differs holds the pairs of measures that were unequal in some part.
	differs map[[2]int]bool
}

// Add takes a part, and the path at which [Set.Part] will write its recoding.
func (u *Union) Add(part *Set, recoding string) {
	if u.set == nil {
		u.set, u.differs = &Set{Dimensions: part.Dimensions, Measures: slices.Clone(part.Measures)}, map[[2]int]bool{}
		for range part.Values {
			u.values = append(u.values, map[cube.Value]bool{})
		}
	}
	u.set.Rows += part.Rows
	for _, f := range part.Files {
		u.set.Files = append(u.set.Files, File{Path: f.Path, Recoding: recoding})
	}
	for c, values := range part.Values {
		for _, value := range values {
			u.values[c][value] = true
		}
	}
	for m, seen := range part.Measures {
		u.set.Measures[m].widen(seen)
		for other := range m {
			if seen.SameAs != part.Measures[other].SameAs {
				u.differs[[2]int{m, other}] = true
			}
		}
	}
}

// widen takes in what was observed of other rows.
func (m *Measure) widen(seen Measure) {
	m.Largest, m.Decimals = max(m.Largest, seen.Largest), max(m.Decimals, seen.Decimals)
	if m.Smallest == 0 || (seen.Smallest != 0 && seen.Smallest < m.Smallest) {
		m.Smallest = seen.Smallest
	}
}

// Set returns what one [Packing] of all the rows would have: the same values, and the same
// arithmetic. It needs at least one part.
func (u *Union) Set() *Set {
	s := u.set
	s.Totals = s.Files
	for _, values := range u.values {
		ranks := make([]uint32, len(values))
		for rank := range ranks {
			ranks[rank] = uint32(rank)
		}
		s.Values, s.Codings = append(s.Values, slices.SortedFunc(maps.Keys(values), cube.Value.Compare)), append(s.Codings, ranks)
	}
	for m := range s.Measures {
		for s.Measures[m].SameAs = 0; u.differs[[2]int{m, s.Measures[m].SameAs}]; {
			s.Measures[m].SameAs++
		}
	}
	return s
}

// Part writes the recoding of a part of a union, and returns the union with only that part's files.
func (s *Set) Part(ctx context.Context, part *Set, recoding string) (*Set, error) {
	ranks := make([][]uint32, len(part.Codings))
	for c, coding := range part.Codings {
		for _, own := range coding {
			rank, _ := slices.BinarySearchFunc(s.Values[c], part.Values[c][own], cube.Value.Compare)
			ranks[c] = append(ranks[c], uint32(rank))
		}
	}
	narrowed := *s
	narrowed.Files = slices.DeleteFunc(slices.Clone(s.Files), func(f File) bool { return f.Recoding != recoding })
	if narrowed.Totals = narrowed.Files; len(narrowed.Files) != len(part.Files) {
		return nil, errors.New("internal error: a part of the scan is not among those that were united")
	}
	return &narrowed, storage.WriteGob(ctx, recoding, ranks)
}

// recoder turns a part's codes into the set's. It keeps the last recoding, and reuses its memory.
type recoder struct {
	path   string
	ranks  [][]uint32
	buffer map[int]Codes
}

func (r *Reader) recode(ctx context.Context, path string) error {
	if path == "" {
		return nil
	}
	if path != r.recoder.path {
		r.recoder.path, r.recoder.ranks = "", nil
		if err := storage.ReadGob(ctx, path, &r.recoder.ranks); err != nil {
			return err
		}
		r.recoder.path = path
	}
	if r.recoder.buffer == nil {
		r.recoder.buffer = map[int]Codes{}
	}
	for _, c := range slices.Compact(slices.Sorted(slices.Values(r.columns.Codes))) { // none may be recoded twice
		to, from, ranks := r.recoder.buffer[c], &r.block.Codes[c], r.recoder.ranks[c]
		switch codes := len(r.set.Codings[c]); {
		case codes <= 1<<8:
			to.U8 = recoded(to.U8, from, ranks)
		case codes <= 1<<16:
			to.U16 = recoded(to.U16, from, ranks)
		default:
			to.U32 = recoded(to.U32, from, ranks)
		}
		r.recoder.buffer[c], *from = to, to
	}
	return nil
}

type code interface{ uint8 | uint16 | uint32 }

func recoded[T code](to []T, from *Codes, ranks []uint32) []T {
	switch {
	case from.U8 != nil:
		return lookUp(to, from.U8, ranks)
	case from.U16 != nil:
		return lookUp(to, from.U16, ranks)
	}
	return lookUp(to, from.U32, ranks)
}

func lookUp[T, F code](to []T, from []F, ranks []uint32) []T {
	to = slices.Grow(to[:0], len(from))[:len(from)]
	for row, code := range from {
		to[row] = T(ranks[code])
	}
	return to
}
