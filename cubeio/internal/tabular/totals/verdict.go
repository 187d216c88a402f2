package totals

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

func (t *trial) verdict() state {
	f, needed := t.family, 0.9
	switch {
	case f.class == plain && len(f.rows) <= 8: // an account's total may include rows that the export lacks
		needed = 0.1
	case f.class >= named:
		needed = 0.5
	}
	if f.class == plain && t.found > 0 && t.isAllZero() {
		return confirmed
	}
	if t.share() < needed {
		return data
	}
	var all evidence
	for _, matches := range t.matches {
		own := &all
		if f.class != ordinary { // rows that are marked as totals may well split in fixed proportions
			own = &evidence{}
		}
		for _, m := range slices.SortedFunc(slices.Values(matches), func(a, b match) int { return cmp.Compare(b.bits, a.bits) }) {
			own.add(m)
		}
		if own != &all && own.bits > 0 {
			all.bits, all.counted = all.bits+max(0, own.bits-t.choices()), append(all.counted, own.counted[0])
		}
	}
	if len(all.counted) == 0 && f.class >= named && (t.found > 0 || t.Rows == 2) {
		return confirmed // totals of one row each, in a table that is known to have totals
	}
	const misfitBits = 4
	return all.verdict(t.prior() - misfitBits*float64(t.misfits()))
}

func (t *trial) isAllZero() bool {
	return !slices.ContainsFunc(t.Measures, func(measure Measure) bool {
		return slices.ContainsFunc(t.family.rows, func(row int) bool { return measure.Values[row] != 0 })
	})
}

// choices is the price, in bits, of taking whichever measure happens to add up.
func (t *trial) choices() float64 {
	if t.family.class == plain {
		return 0
	}
	return math.Log2(float64(len(t.Measures)))
}

// prior is the bits that a family has for its looks and its place.
func (t *trial) prior() float64 {
	f := t.family
	edge := !slices.ContainsFunc(f.rows, func(row int) bool { return !t.atEdge(row) })
	switch {
	case f.class == ordinary && len(f.rows) == 1 && !edge:
		return -2 - t.choices()
	case f.class == ordinary:
		return -t.choices()
	case f.class == plain && len(f.rows) == 1 && t.found == 0 && t.large() == 0 && !edge:
		return sure - 6 // a lone Total of just the few rows above it
	case f.class == plain:
		return sure
	case f.class == named, f.class == average, f.class == worded && t.found > 0:
		return 18
	case !t.coversTable(): // real totals leave no row out, and a few sums among many come out by chance
		return 2
	case f.class == broad:
		return 18
	}
	prior := 12.0
	if edge && (f.class == worded || t.unlabelled(f)) || len(f.rows) > 1 {
		prior += 4
	}
	if t.unlabelled(f) && bits.OnesCount64(f.open&t.varying) > 1 {
		prior += 3
	}
	return prior
}

// coversTable reports whether the family adds up to all the parts: once, or once for each of its
// levels. Where signs are mixed a sum is no larger than its parts, and proves too little.
func (t *trial) coversTable() bool {
	for _, measure := range t.Measures {
		own, parts := 0.0, sum{}
		for _, row := range t.family.rows {
			own += measure.Values[row]
		}
		for row, value := range measure.Values {
			if t.isPart[row] {
				parts.add(value, t.weight(row))
			}
		}
		levels := math.Round(own / parts.value)
		if levels >= 1 && levels <= float64(min(4, (1+len(t.family.rows))/2)) && near(own, levels*parts.value) && math.Abs(parts.value) > parts.size/2 {
			return true
		}
	}
	return false
}

// looksLikeTotals reports whether rows deserve a warning though their sums do not come out.
func (t *trial) looksLikeTotals() bool {
	f := t.family
	if f.class == blank {
		return t.unlabelled(f) && len(f.rows) == 1 && t.atEdge(f.rows[0]) && t.large() > 0
	}
	return f.class == plain || f.class > blank && 2*t.large() > len(f.rows)
}
