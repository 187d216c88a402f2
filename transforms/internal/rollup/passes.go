package rollup

// pass is the families that are rolled up in one reading of the leaves.
type pass struct {
	// families are those that visit rows, and derived those that a table among them serves.
	families, derived []placed
	// cells is the number of dense accumulators for each group and word.
	cells int
	// bundles says of each bundle whether some family is added up by it.
	bundles []bool
	// stems is set if the families are added up stem by stem.
	stems []stem
}

// planner chooses how each family is added up, and deals the families to passes.
type planner struct {
	space *slotSpace
	// visits is about how often the leaves bring rows to a family.
	visits, groups float64
	// words is the size of an accumulator.
	words int
	// A pass has room for so many families and dense accumulators.
	mostFamilies, mostCells int
	passes                  []*pass

	lanes   []int32
	addends []addend
}

// planPasses splits the families into about as many passes as asked, or more to bound their words.
func planPasses(j *Job, space *slotSpace, parts, mostWords int) []*pass {
	const fewFamilies = 256
	groups, words := float64(j.Grouping.Size), newPlanes(j).words()
	a := planner{
		space: space, groups: groups, words: words, visits: float64(j.Leaves.Rows) / float64(binRows(j, spanRows)),
		mostFamilies: max(fewFamilies, (len(j.Families)+parts-1)/parts),
		mostCells:    int(float64(mostWords) / groups / float64(words)),
	}
	var together []placed
	for families := j.Families; len(families) > 0; {
		sharing := space.sharingHead(families)
		together = together[:0]
		for i := range max(1, sharing) {
			if p := space.place(&families[i], groups); p.cells > 0 {
				together = append(together, p)
			}
		}
		families = families[max(1, sharing):]
		if sharing > 0 && len(together) > 0 && a.addDerived(together) {
			continue
		}
		for _, p := range together {
			a.addVisiting(p)
		}
	}
	for _, p := range a.passes {
		p.stems = planStems(j, space, p.families)
	}
	return a.passes
}

func (a *planner) addVisiting(p placed) {
	// An array pays where a fair part of it is likely to be used.
	p.dense = a.groups <= mostDenseGroups && float64(p.cells)*a.groups <= 16*p.reach+64 && p.cells <= a.mostCells
	if !p.dense {
		p.indirect = p.Children != nil
		last := a.passWithRoom(0)
		last.families = append(last.families, p)
		return
	}
	if !a.space.baskets {
		a.chooseAddends(&p)
	}
	last := a.passWithRoom(p.cells + p.bundled)
	last.families = append(last.families, a.allot(last, p))
}

// addDerived adds families with a table that serves them, if that pays.
func (a *planner) addDerived(families []placed) bool {
	table, pays := a.table(families)
	cells := table.bundled
	for i := range families {
		cells += families[i].cells
	}
	if !pays || cells > a.mostCells {
		return false
	}
	last := a.passWithRoom(cells)
	last.families = append(last.families, a.allot(last, table))
	for _, p := range families {
		p.dense, p.table = true, len(last.families)-1
		last.derived = append(last.derived, a.allot(last, p))
	}
	return true
}

// passWithRoom returns the last pass, or begins another.
func (a *planner) passWithRoom(cells int) *pass {
	if n := len(a.passes); n > 0 {
		if last := a.passes[n-1]; len(last.families) < a.mostFamilies && (cells == 0 || last.cells+cells <= a.mostCells) {
			return last
		}
	}
	a.passes = append(a.passes, &pass{bundles: make([]bool, len(a.space.bundles))})
	return a.passes[len(a.passes)-1]
}

// allot gives a dense family its accumulators in a pass.
func (a *planner) allot(to *pass, p placed) placed {
	const wordsPerLine, mostLines = 8, 256
	lines := float64((p.cells + p.bundled) * a.words / wordsPerLine)
	p.fetched = lines <= min(mostLines, float64(p.Rows)*float64(len(p.addends))/a.visits)
	p.base = to.cells
	to.cells += p.cells + p.bundled
	for _, added := range p.addends {
		if number := int(added.column) - len(a.space.lanes); number >= 0 {
			to.bundles[number] = true
		}
	}
	return p
}
