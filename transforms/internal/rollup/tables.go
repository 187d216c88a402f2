package rollup

import "slices"

// The tail is the last lanes, which have the fewest values and so are in the most parents. A
// family whose parent ends in the tail has all its children there too. It need not visit any rows:
// its totals can be summed out of a contingency table of the tail, over the rows of the parent's
// other items, the head. One addition for each of these rows then serves all families of that head.

// tailCombinations returns the size of the largest table that stays in the cache, and of which a
// pass has room for many.
func tailCombinations(j *Job) int {
	const most, wordsPerTable = 4096, 128 << 10
	words := int(min(j.Grouping.Size, mostDenseGroups)) * newPlanes(j).words()
	return min(most, max(mostCombinations, wordsPerTable/words))
}

// addTail makes the tail the last bundle, if it has at least two lanes.
func (s *slotSpace) addTail(most int) {
	start, size := len(s.lanes), 1
	for ; start > 0 && s.lanes[start-1].narrow() && size*s.radix[start-1] <= most; start-- {
		size *= s.radix[start-1]
	}
	if len(s.lanes)-start > 1 {
		s.tail = len(s.bundles)
		s.bundles = append(s.bundles, bundle{int32(start), int32(len(s.lanes)), size})
	}
}

// head returns the items of a parent that come before the tail.
func (s *slotSpace) head(parent []uint32) []uint32 {
	for s.tail >= 0 && len(parent) > 0 && s.laneOf[s.slots[parent[len(parent)-1]]] >= s.bundles[s.tail].lane {
		parent = parent[:len(parent)-1]
	}
	return parent
}

// sharingHead returns how many of some sorted families, from the first on, one table could serve.
func (s *slotSpace) sharingHead(families []Family) (n int) {
	head := s.head(families[0].Parent)
	if len(head) == len(families[0].Parent) {
		return 0
	}
	for n < len(families) && slices.Equal(s.head(families[n].Parent), head) {
		n++
	}
	return n
}

// table returns the family without children whose accumulators are the table for some families,
// and false if they are added up sooner without it.
func (a *planner) table(families []placed) (placed, bool) {
	space := a.space
	tail := space.bundles[space.tail]
	head := Family{Parent: space.head(families[0].Parent), Rows: leastRows(space, families)}
	// Selecting a row takes about as long as adding it.
	const stepsPerRow = 2
	saved := -stepsPerRow * float64(head.Rows)
	for i := range families {
		saved += stepsPerRow * float64(families[i].Rows)
	}
	// A visit fetches only the cache lines that its rows fall into.
	visits := min(a.visits, float64(head.Rows)/float64(tail.combinations)) / 2
	sumOut := a.groups * float64(len(families)) / 8
	if !tail.pays(saved, visits, max(a.groups, sumOut)) || a.groups > mostDenseGroups {
		return placed{}, false
	}
	addends := []addend{{column: int32(len(space.lanes) + space.tail)}}
	return placed{Family: &head, dense: true, bundled: tail.combinations, addends: addends}, true
}

// derive sums the totals of a family's lanes out of the table of its head.
func (s *slotSpace) derive(p *placed, bySlot, table []uint64, pitch int) {
	// The lanes before the children's are the low digits of a combination.
	tail, stride, matching := s.bundles[s.tail], 1, []int{0}
	fixed := p.Parent[len(s.head(p.Parent)):]
	for l := tail.lane; l < p.lane; l, stride = l+1, stride*s.radix[l] {
		from, to := 0, s.radix[l]
		if len(fixed) > 0 && s.laneOf[s.slots[fixed[0]]] == l {
			from = int(s.slots[fixed[0]] - s.lanes[l].first)
			to, fixed = from+1, fixed[1:]
		}
		lower := matching
		matching = make([]int, 0, len(lower)*(to-from))
		for value := from; value < to; value++ {
			for _, low := range lower {
				matching = append(matching, low+value*stride)
			}
		}
	}
	rest := bundle{p.lane, tail.endLane, tail.combinations / stride}
	combinations := make([]uint64, rest.combinations*pitch)
	for at := range combinations {
		high, word := at/pitch, at%pitch
		for _, low := range matching {
			combinations[at] += table[(high*stride+low)*pitch+word]
		}
	}
	s.unbundle(p, rest, bySlot, combinations, pitch)
}
