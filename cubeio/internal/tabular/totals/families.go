package totals

import (
	"cmp"
	"math/bits"
	"slices"
)

// look is what the rows of a family have in common.
type look struct {
	class class
	// open has a bit for each label that is blank or says total.
	open uint64
	// pinned is the label in which the rest of North Total is a value, or -1.
	pinned int
	// word keeps All apart from World.
	word string
}

// family is the rows that look alike, and so are totals together or not at all.
type family struct {
	look
	rows []int
	pins map[int]uint32 // by row, the code in the pinned label
	// hasTotals says that the arithmetic bore out some of the rows, so that the rest stay in doubt.
	hasTotals bool
}

// meaning is what one value of a label says.
type meaning struct {
	class  class
	pinned int
	pin    uint32
}

func (s *search) gatherFamilies() {
	meanings, finder := make([][]meaning, len(s.Labels)), valueFinder{labels: s.Labels}
	for l := range s.Labels {
		meanings[l] = s.meaningsOf(l, &finder)
		for row, code := range s.Labels[l].Codes {
			if meanings[l][code].class != ordinary {
				s.open[row] |= 1 << l
			}
		}
	}
	known := map[look]*family{}
	for row, open := range s.open {
		if open == 0 {
			continue
		}
		key, pin := s.lookOf(row, meanings)
		f := known[key]
		if f == nil {
			f = &family{look: key, pins: map[int]uint32{}}
			known[key], s.families = f, append(s.families, f)
		}
		if f.rows = append(f.rows, row); key.pinned >= 0 {
			f.pins[row] = pin
		}
	}
	slices.SortStableFunc(s.families, func(a, b *family) int {
		return cmp.Or(cmp.Compare(a.class, b.class), cmp.Compare(bits.OnesCount64(a.open), bits.OnesCount64(b.open)))
	})
}

func (s *search) lookOf(row int, meanings [][]meaning) (key look, pin uint32) {
	key = look{open: s.open[row], pinned: -1}
	for open := key.open; open != 0; open &= open - 1 {
		l := bits.TrailingZeros64(open)
		code := s.Labels[l].Codes[row]
		if m := meanings[l][code]; m.class > key.class {
			if key.class, key.pinned, pin, key.word = m.class, m.pinned, m.pin, ""; m.class == broad {
				key.word = s.Labels[l].Values[code]
			}
		}
	}
	return key, pin
}

func (s *search) meaningsOf(l int, finder *valueFinder) []meaning {
	meanings, values := make([]meaning, len(s.Labels[l].Values)), 0
	for code, value := range s.Labels[l].Values {
		c, rest := classify(value)
		m := meaning{class: c, pinned: -1}
		if rest != "" {
			if m.pinned, m.pin = finder.find(rest, l); m.pinned >= 0 {
				m.class = max(c, named)
			}
		}
		if meanings[code] = m; c == ordinary {
			values++
		}
	}
	if values > 1 || s.Weights != nil && values > 0 {
		s.varying |= 1 << l
	}
	return meanings
}

// valueFinder indexes a label only when it is first asked.
type valueFinder struct {
	labels  []Label
	indexes [MostLabels]map[string]uint32
}

// find returns the label that has a value, or -1. It tries the given one first.
func (f *valueFinder) find(value string, first int) (label int, code uint32) {
	for i := range f.labels {
		l := (first + i) % len(f.labels)
		if f.indexes[l] == nil {
			f.indexes[l] = map[string]uint32{}
			for code, known := range f.labels[l].Values {
				f.indexes[l][known] = uint32(code)
			}
		}
		if code, ok := f.indexes[l][value]; ok {
			return l, code
		}
	}
	return -1, 0
}

// unlabelled reports whether a family's rows are blank wherever other rows differ.
func (s *search) unlabelled(f *family) bool { return f.class == blank && s.varying&^f.open == 0 }
