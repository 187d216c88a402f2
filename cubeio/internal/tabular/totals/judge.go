package totals

import (
	"math"
	"slices"
)

// trial is a family's rows held against the rows that they may stand for.
type trial struct {
	*search
	family *family
	isPart []bool
	// matches has the best match of each of the family's rows, in each measure.
	matches [][]match
	// isLarge marks the family's rows that are about the size of their parts together.
	isLarge []bool
}

func (s *search) judge(f *family) {
	if len(f.rows) == 0 || !s.mayAddUp(f) {
		s.mark(f.rows, data)
		return
	}
	t := s.try(f, func(row int) bool { return s.states[row] == data })
	verdict := t.verdict()
	if verdict != confirmed && f.class == plain && len(f.rows) <= len(s.Starts) {
		// The other suspects may be data after all, as the brand Total is beside a grand total.
		if all := s.try(f, func(row int) bool { return s.states[row] != confirmed }); all.verdict() == confirmed {
			t, verdict = all, confirmed
			s.families = nil
			s.mark(slices.Concat(s.rowsIn(suspected), s.rowsIn(doubtful)), data)
		}
	}
	if verdict == data && t.looksLikeTotals() {
		verdict = doubtful
	}
	s.mark(f.rows, min(verdict, doubtful))
	for i, row := range f.rows {
		if verdict == confirmed && t.holds(i) {
			s.mark([]int{row}, confirmed)
		}
	}
}

// mayAddUp spares a trial to the many families that a table's ordinary blanks and words make.
func (s *search) mayAddUp(f *family) bool {
	if f.class != blank && f.class != broad {
		return true
	}
	const smallest = 0.02 // of the table; each level of a cube of five dimensions has 1/32
	for m, measure := range s.Measures {
		own := 0.0
		for _, row := range f.rows {
			own += math.Abs(measure.Values[row])
		}
		if own <= smallest*s.sizes[m] {
			continue
		}
		if f.class == broad || s.unlabelled(f) || s.nearSumOfFiner(f, measure) {
			return true
		}
	}
	return false
}

func (s *search) nearSumOfFiner(f *family, measure Measure) bool {
	own, finer := 0.0, 0.0
	for _, row := range f.rows {
		own += measure.Values[row]
	}
	for row, value := range measure.Values {
		if s.states[row] == data && s.isFiner(row, f) {
			finer += value
		}
	}
	return near(own, finer)
}

// isFiner reports whether a row has all the labels that a family has, and more.
func (s *search) isFiner(row int, f *family) bool {
	return s.open[row]&^f.open == 0 && s.open[row] != f.open
}

func (s *search) try(f *family, counts func(row int) bool) *trial {
	t := &trial{search: s, family: f, isPart: make([]bool, s.Rows), isLarge: make([]bool, len(f.rows))}
	for row := range t.isPart {
		t.isPart[row] = counts(row) && (f.class != blank || s.isFiner(row, f))
	}
	for _, row := range f.rows {
		t.isPart[row], t.matches = false, append(t.matches, make([]match, len(s.Measures)))
	}
	t.matchGroups(nil)
	if t.share() < 1 && (f.class > blank || s.unlabelled(f)) {
		t.matchRuns()
	}
	for _, keys := range t.numericKeys() {
		if t.share() < 1 {
			t.matchGroups(keys)
		}
	}
	return t
}

func (t *trial) record(member, measure int, m match) {
	if best := &t.matches[member][measure]; m.holds && (!best.holds || m.bits > best.bits) {
		*best = m
	}
}

// holds reports whether a row is a sum in some measure, or is the total of nothing.
func (t *trial) holds(member int) bool {
	zeros := 0
	for m, found := range t.matches[member] {
		if found.holds && t.Measures[m].Values[t.family.rows[member]] != 0 {
			return true
		} else if found.holds || t.family.class == plain && t.Measures[m].Values[t.family.rows[member]] == 0 {
			zeros++
		}
	}
	return zeros == len(t.Measures)
}

// share is how many of the family's rows are sums, in the measure that suits them best. Averages
// and distinct counts do not add up, so one measure is enough. A sum of one part counts for nothing
// beside any that fails: where most quantities are 1, most rows are such a sum.
func (t *trial) share() (best float64) {
	for m, measure := range t.Measures {
		var sums, repeats, failures float64
		for i, row := range t.family.rows {
			switch found := t.matches[i][m]; {
			case !found.holds:
				failures++
			case found.parts > 1:
				sums++
			case measure.Values[row] != 0:
				repeats++
			}
		}
		if failures == 0 && repeats > 0 {
			return 1
		}
		best = max(best, sums/max(sums+failures, 1))
	}
	return best
}

// misfits counts the family's rows that are neither sums nor of a total's size.
func (t *trial) misfits() (n int) {
	for i, isLarge := range t.isLarge {
		if !isLarge && !t.holds(i) {
			n++
		}
	}
	return n
}

func (t *trial) large() int {
	return len(slices.DeleteFunc(slices.Clone(t.isLarge), func(isLarge bool) bool { return !isLarge }))
}
