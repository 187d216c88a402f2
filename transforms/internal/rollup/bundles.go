package rollup

import "slices"

// A bundle is neighbouring lanes with so few values that one histogram can count their
// combinations. A row then costs one addition for them all, and each lane's totals are summed
// out of the combinations at the end.
type bundle struct {
	lane, endLane int32
	combinations  int
}

const mostCombinations = 256

type bundling struct {
	bundles []bundle
	// tail is the last of the bundles, which overlaps the others; or -1.
	tail int
	// bundleOf has the bundle of each lane or -1, and radix the number of values that occur in it.
	bundleOf, radix []int
	// digits has, for each lane, what each value adds to the combination of its bundle.
	digits [][256]uint8
}

func (s *slotSpace) bundle(j *Job) {
	s.bundleOf, s.tail = slices.Repeat([]int{-1}, len(s.lanes)), -1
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
		if end-start > 1 {
			s.bundles = append(s.bundles, bundle{int32(start), int32(end), size})
		}
		end = start
	}
	s.digits = make([][256]uint8, len(s.lanes))
	for i, b := range s.bundles {
		for l, stride := b.lane, 1; l < b.endLane; l, stride = l+1, stride*s.radix[l] {
			s.bundleOf[l] = i
			for value := range s.radix[l] {
				s.digits[l][value] = uint8(value * stride)
			}
		}
	}
	s.addTail(tailCombinations(j))
}

// pays reports whether the additions that a bundle saves outweigh bringing its accumulators into
// the cache at each visit, and summing them out for each group.
func (b bundle) pays(saved, visits, groups float64) bool {
	const stepsToFetch, stepsToSumOut = 2, 16
	return saved >= float64(b.combinations)*max(stepsToFetch*visits, stepsToSumOut*groups)
}

// unbundle sums the totals of a family's lanes out of its combinations in a bundle, which it spoils.
// Lane by lane from the last, it folds the combinations into those of the lanes before.
func (s *slotSpace) unbundle(p *placed, b bundle, bySlot, combinations []uint64, pitch int) {
	size := b.combinations * pitch
	for l := b.endLane - 1; l >= max(b.lane, p.lane); l-- {
		size /= s.radix[l]
		folded := combinations[:size]
		for value := range s.radix[l] {
			part := combinations[value*size:][:size]
			if l < p.endLane {
				totals := bySlot[(int(s.lanes[l].first-p.first)+value)*pitch:][:pitch]
				for i, word := range part {
					totals[i&(pitch-1)] += word
				}
			}
			for i := 0; value > 0 && i < size; i++ {
				folded[i] += part[i]
			}
		}
	}
}
