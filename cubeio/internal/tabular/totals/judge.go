package totals

import (
	"math"
	"math/bits"
	"slices"
)

// trial is a family's rows held against the rows that they may stand for.
type trial struct {
	*search
	family *family
	isPart []bool
	// matches has the best match of each of the family's rows, in each measure.
	matches [][]match
	// large counts the family's rows that are about the size of their parts together.
	large int
	// ownLabel says that the rows have a label which no part has.
	ownLabel bool
}

// A label that could be data needs sums with so many bits: few if they take in the whole table,
// and many if they are some of its rows, among which there are many ways to add up.
const bitsOfWhole, bitsOfSome = 4, 12

func (s *search) judge(f *family) {
	if f.class == blank && !s.unlabelled(f) && !s.nearSumOfFiner(f) { // ordinary blanks make many families
		return
	}
	t := s.try(f, data)
	agrees := t.agrees()
	if t.share() < 1 && f.class >= named && slices.Contains(s.states, doubtful) {
		// The doubtful rows may be data after all, as the brand Total is beside a grand total.
		wider := s.try(f, doubtful)
		if wider.share() > t.share() && wider.agrees() {
			t, agrees = wider, true
			if t.coversTable() {
				s.clearDoubts()
			}
		}
	}
	// A blank beside a label of the row's own, such as a debit's account, does not say total.
	saysTotal := f.class != blank || !t.ownLabel
	f.hasTotals = f.hasTotals || agrees
	suspect := f.hasTotals || t.looksLikeTotals()
	for i, row := range f.rows {
		switch {
		case agrees && saysTotal && t.holds(i):
			s.states[row] = confirmed
		case suspect:
			s.states[row] = doubtful
		default:
			s.states[row] = data
		}
	}
}

func (s *search) clearDoubts() {
	for _, f := range s.families {
		f.rows = slices.DeleteFunc(f.rows, func(row int) bool { return s.states[row] == doubtful })
	}
	s.mark(s.rowsIn(doubtful), data)
}

func (s *search) nearSumOfFiner(f *family) bool {
	const smallest = 0.02 // of the table; each level of a cube of five dimensions has 1/32
	for m, measure := range s.Measures {
		var own sum
		for _, row := range f.rows {
			own.add(measure.Values[row], 1)
		}
		if own.size <= smallest*s.sizes[m] {
			continue
		}
		finer := 0.0
		for row, value := range measure.Values {
			if s.states[row] == data && s.isFiner(row, f) {
				finer += value
			}
		}
		if near(own.value, finer) {
			return true
		}
	}
	return false
}

func sumOf(rows []int, measure Measure) (all float64) {
	for _, row := range rows {
		all += measure.Values[row]
	}
	return all
}

// isFiner reports whether a row has all the labels that a family has, and more.
func (s *search) isFiner(row int, f *family) bool {
	return s.open[row]&^f.open == 0 && s.open[row] != f.open
}

// try takes for parts the rows whose state is at most the given one.
func (s *search) try(f *family, parts state) *trial {
	t := &trial{search: s, family: f, isPart: make([]bool, s.Rows)}
	for row := range t.isPart {
		t.isPart[row] = s.states[row] <= parts && (f.class != blank || s.isFiner(row, f))
	}
	for _, row := range f.rows {
		t.isPart[row] = false
		t.matches = append(t.matches, make([]match, len(s.Measures)))
	}
	t.large = t.matchGroups(nil)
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

// agrees reports whether the arithmetic bears out the family's label.
func (t *trial) agrees() bool {
	f, share, bits := t.family, t.share(), t.bits(false)
	hasTotals := slices.Contains(t.states, confirmed)
	switch {
	case f.class == plain && hasTotals && !slices.ContainsFunc(f.rows, t.hasAmounts):
		return true
	case f.class == plain && len(f.rows) <= 8 && share > 0: // an account's total may take in rows that the export lacks
	case share < 0.5, share < 0.9 && (f.class == blank || f.class == broad):
		return false
	}
	switch {
	case bits == 0: // totals of one row each
		return f.class >= named && (hasTotals || t.Rows == 2)
	case f.class == plain && (len(f.rows) > 1 || t.atEdge(f.rows[0]) || t.large > 0):
		return true
	case f.class == average, f.class == named:
		return bits >= bitsOfWhole/2
	case f.class >= worded && hasTotals, share >= 0.9 && t.coversTable():
		return bits >= bitsOfWhole
	}
	return t.bits(!t.isStatement()) >= bitsOfSome
}

// isStatement reports whether each row has a label such as Total income to itself, which a product's rows have not.
func (t *trial) isStatement() bool {
	codes := t.Labels[bits.TrailingZeros64(t.family.open)].Codes
	distinct := map[uint32]bool{}
	for _, row := range t.family.rows {
		distinct[codes[row]] = true
	}
	return t.family.class == worded && len(distinct) == len(t.family.rows)
}

// looksLikeTotals reports whether rows deserve a warning though the arithmetic does not bear them out.
func (t *trial) looksLikeTotals() bool {
	f := t.family
	if f.class == blank {
		return t.unlabelled(f) && len(f.rows) == 1 && t.atEdge(f.rows[0]) && t.large > 0
	}
	return f.class == plain || 2*t.large > len(f.rows) || t.share() >= 0.25 && t.bits(!t.isStatement()) >= bitsOfDoubt
}

// holds reports whether a row is a sum in some measure, or is the total of nothing.
func (t *trial) holds(member int) bool {
	row, all := t.family.rows[member], true
	for m, found := range t.matches[member] {
		if found.holds && t.Measures[m].Values[row] != 0 {
			return true
		}
		all = all && found.holds
	}
	return all || t.family.class == plain && !t.hasAmounts(row)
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

// bits is the evidence of all the family's sums.
func (t *trial) bits(discountRound bool) float64 {
	e := evidence{}
	for m, measure := range t.Measures {
		discount := 0.0
		if discountRound {
			discount = t.roundness[m]
		}
		for i, row := range t.family.rows {
			e.add(measure.Values[row], t.matches[i][m].bits-discount)
		}
	}
	return e.bits()
}

// coversTable reports whether the family adds up to all the parts: once, or once for each of its levels.
func (t *trial) coversTable() bool {
	mostLevels := float64(min(4, (1+len(t.family.rows))/2))
	return slices.ContainsFunc(t.Measures, func(measure Measure) bool {
		var parts sum
		for row, value := range measure.Values {
			if t.isPart[row] {
				parts.add(value, t.weight(row))
			}
		}
		own := sumOf(t.family.rows, measure)
		levels := math.Round(own / parts.value)
		return levels >= 1 && levels <= mostLevels && near(own, levels*parts.value) && !parts.cancels()
	})
}
