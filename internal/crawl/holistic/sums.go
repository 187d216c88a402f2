package holistic

import "slices"

// Sums are the rolled-up words of some regions. A cell is a region in one group that has rows.
type Sums struct {
	// starts has the first cell of each region, and the end of the last.
	starts []uint32
	groups []uint64
	words  []uint64
	width  int
}

// Add appends a cell. Regions are numbered from 0, and cells ascend by region and then by group.
func (s *Sums) Add(region int, group uint64, words []uint64) {
	for len(s.starts) < region+2 {
		s.starts = append(s.starts, uint32(len(s.groups)))
	}
	s.groups, s.words, s.width = append(s.groups, group), append(s.words, words...), len(words)
	s.starts[region+1]++
}

// Regions returns their number.
func (s *Sums) Regions() int { return max(0, len(s.starts)-1) }

func (s *Sums) wordsOf(cell uint32) []uint64 { return s.words[int(cell)*s.width:][:s.width] }

// findCells writes the cell of each row, given its region and the group of every row of the block.
func (s *Sums) findCells(cells, rows, regions []uint32, groups []uint64, size uint64) {
	cells, regions = cells[:len(rows)], regions[:len(rows)]
	if len(s.groups)%s.Regions() == 0 && uint64(len(s.groups)/s.Regions()) == size { // every region has every group
		for i, row := range rows {
			cells[i] = regions[i]*uint32(size) + uint32(groups[row])
		}
		return
	}
	for i, row := range rows {
		start, end := s.starts[regions[i]], s.starts[regions[i]+1]
		at := int(groups[row])
		if uint64(end-start) != size {
			at, _ = slices.BinarySearch(s.groups[start:end], groups[row])
		}
		cells[i] = start + uint32(at)
	}
}
