package rollup

import "slices"

// A bundle is neighbouring lanes with so few values that one histogram can count their
// combinations. A row then costs one addition for them all, and each lane's totals are summed
// out of the combinations at the end.
type bundle struct {
	lane, endLane int32
	// first is its first cell among those of all bundles.
	first uint32
}

const mostCombinations = 256

type bundling struct {
	bundles []bundle
	// bundleOf has the bundle of each lane, and radix the number of values that occur in it.
	bundleOf, radix []int
	// digits has, for each lane, what each value adds to the combination of its bundle.
	digits      [][256]uint8
	bundleCells uint32
}

func (s *slotSpace) bundle(j *Job) {
	if s.baskets || slices.Contains(j.Layout.Greatest, true) {
		return
	}
	for _, l := range s.lanes {
		radix := int(l.spare - l.first)
		if !l.narrow() || slices.Contains(l.values, l.spare-l.first) {
			radix++ // the spare slot; it also keeps a wide lane out of any bundle
		}
		s.radix = append(s.radix, radix)
	}
	// The last lanes have the fewest values, and follow the most parents.
	for end := len(s.lanes); end > 0; {
		start, size := end-1, s.radix[end-1]
		for ; start > 0 && size*s.radix[start-1] <= mostCombinations; start-- {
			size *= s.radix[start-1]
		}
		s.bundles, end = append(s.bundles, bundle{lane: int32(start), endLane: int32(end)}), start
	}
	slices.Reverse(s.bundles)
	s.digits = make([][256]uint8, len(s.lanes))
	for i := range s.bundles {
		b, stride := &s.bundles[i], uint32(1)
		for l := b.lane; l < b.endLane; l++ {
			for value := range uint32(min(s.radix[l], mostCombinations)) {
				s.digits[l][value] = uint8(value * stride)
			}
			s.bundleOf, stride = append(s.bundleOf, i), stride*uint32(s.radix[l])
		}
		b.first, s.bundleCells = s.bundleCells, s.bundleCells+stride
	}
}

// bundlesOf returns the range of bundles that hold a family's lanes, and that of their cells.
func (s *slotSpace) bundlesOf(p *placed) (from, to int, first, end uint32) {
	from, to, end = s.bundleOf[p.lane], s.bundleOf[p.endLane-1]+1, s.bundleCells
	if to < len(s.bundles) {
		end = s.bundles[to].first
	}
	return from, to, s.bundles[from].first, end
}

// worthBundling returns the number of cells that a family needs by bundles, or 0 if the
// additions saved would not pay for bringing those into the cache and summing them out.
func (s *slotSpace) worthBundling(p *placed, rows, groups float64) int {
	if s.bundles == nil || p.indirect {
		return 0
	}
	from, to, first, end := s.bundlesOf(p)
	saved, cells := float64(p.Rows)*float64(int(p.endLane-p.lane)-(to-from)), float64(end-first)
	if saved/max(groups, rows/tileRows) < cells/2 || saved < 16*cells*groups {
		return 0
	}
	return int(end - first)
}

// unbundle sums each lane's totals out of a family's combinations.
func (s *slotSpace) unbundle(p *placed, cells []uint64, pitch int) {
	from, to, first, _ := s.bundlesOf(p)
	for _, b := range s.bundles[from:to] {
		combinations, size := cells[(p.cells+int(b.first-first))*pitch:], pitch
		for _, radix := range s.radix[b.lane:b.endLane] {
			size *= radix
		}
		for l, stride := b.lane, pitch; l < b.endLane; l, stride = l+1, stride*s.radix[l] {
			if l < p.lane || l >= p.endLane {
				continue
			}
			totals := cells[int(s.lanes[l].first-p.first)*pitch:][:s.radix[l]*pitch]
			for at := 0; at < size; {
				for value := 0; value < len(totals); value += pitch {
					for i, word := range combinations[at : at+stride] {
						totals[value+i&(pitch-1)] += word
					}
					at += stride
				}
			}
		}
	}
}
