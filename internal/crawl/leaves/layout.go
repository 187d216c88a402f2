package leaves

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Layout holds some measures in a few 64-bit words. Sums are kept as whole multiples of a unit,
// so they are exact, and the same in any order and on any number of workers. Sums that are
// small enough share a word, and are then added by one instruction.
type Layout struct {
	// Greatest says for each word whether it merges by the greater one instead of by adding.
	Greatest []bool
	// Measures are those that Encode reads.
	Measures []int
	fields   []field
	// parts lists the fields of each measure of the set; a sum of binary fractions takes two.
	parts map[int][]int
}

type field struct {
	measure int
	merge   Merge
	// A sum's field holds the value times perUnit, less what the field before it holds if coarser
	// is that one's perUnit.
	perUnit, coarser  float64
	word, shift, bits int
	// integers need no scaling and no rounding.
	integers bool
}

const sumBits = 62

// exactDecimal bounds the whole numbers that a decimal fraction is certain to scale back to.
const exactDecimal = 1 << 50

// units returns by what to multiply a measure to get the whole numbers that are added up. They
// depend on the extremes and the row count only, which no order of the rows changes.
func (s *Set) units(m Measure) []float64 {
	scale, rows := math.Pow10(m.Decimals), float64(s.Rows)
	if m.Decimals <= MostDecimals && m.Largest*scale*rows < 1<<sumBits && (m.Decimals == 0 || m.Largest*scale < exactDecimal) {
		return []float64{scale}
	}
	_, exponent := math.Frexp(m.Largest)
	room := sumBits - bits.Len64(uint64(s.Rows))
	coarse := min(room-exponent, 900) // beyond that the finer unit would overflow
	return []float64{math.Ldexp(1, coarse), math.Ldexp(1, coarse+room)}
}

// NewLayout lays out the row count and the given measures.
func (s *Set) NewLayout(measures []int) *Layout {
	l := &Layout{parts: map[int][]int{}}
	var free []int
	for _, wanted := range append([]int{0}, measures...) {
		m := s.Measures[wanted].SameAs
		if !slices.Contains(l.Measures, m) {
			l.Measures = append(l.Measures, m)
			for _, f := range s.fields(m) {
				if f.word = slices.IndexFunc(free, func(n int) bool { return n >= f.bits }); f.word < 0 {
					f.word, free, l.Greatest = len(free), append(free, 64), append(l.Greatest, f.merge != Add)
				}
				f.shift = 64 - free[f.word]
				free[f.word] -= f.bits
				l.parts[m] = append(l.parts[m], len(l.fields))
				l.fields = append(l.fields, f)
			}
		}
		l.parts[wanted] = l.parts[m]
	}
	return l
}

func (s *Set) fields(m int) []field {
	measure := s.Measures[m]
	if measure.Merge != Add {
		return []field{{measure: m, merge: measure.Merge, bits: 64}}
	}
	units := s.units(measure)
	if len(units) == 2 {
		return []field{{measure: m, perUnit: units[0], bits: 64}, {measure: m, perUnit: units[1], coarser: units[0], bits: 64}}
	}
	most := uint64(math.Ceil(measure.Largest*units[0])) * uint64(s.Rows)
	return []field{{measure: m, perUnit: units[0], bits: min(64, bits.Len64(most)+1), integers: measure.Decimals == 0}}
}

// OnlyCounts reports whether the one word is the row count alone.
func (l *Layout) OnlyCounts() bool { return len(l.fields) == 1 }

// Encode fills words[w][row] for the rows of a block, reusing the slices.
func (l *Layout) Encode(block *Block, words [][]uint64) [][]uint64 {
	words = slices.Grow(words[:0], len(l.Greatest))[:len(l.Greatest)]
	for w := range words {
		words[w] = slices.Grow(words[w][:0], block.Rows)[:block.Rows]
		// What every row adds alike, as to the count, takes no pass of its own.
		var alike [1]uint64
		for _, f := range l.fields {
			if f.word == w && block.Measures[f.measure] == nil {
				f.encode([]float64{1}, alike[:])
			}
		}
		fill(words[w], alike[0])
	}
	for _, f := range l.fields {
		if numbers := block.Measures[f.measure]; numbers != nil {
			f.encode(numbers, words[f.word])
		}
	}
	return words
}

func fill(words []uint64, word uint64) {
	for done := copy(words, []uint64{word}); done < len(words); {
		done += copy(words[done:], words[:min(done, 1024)])
	}
}

func (f field) encode(numbers []float64, words []uint64) {
	switch {
	case f.merge != Add:
		for i, x := range numbers {
			words[i] = f.order(x)
		}
	case f.coarser != 0:
		for i, x := range numbers {
			words[i] = uint64(int64(math.RoundToEven((x - math.RoundToEven(x*f.coarser)/f.coarser) * f.perUnit)))
		}
	case f.integers:
		for i, x := range numbers[:len(words)] {
			words[i] += uint64(int64(x)) << (f.shift & 63)
		}
	default:
		for i, x := range numbers {
			words[i] += uint64(int64(math.RoundToEven(x*f.perUnit))) << (f.shift & 63)
		}
	}
}

// order maps numbers to words so that the wanted extreme is the greatest, and NULL is zero.
func (f field) order(x float64) uint64 {
	if math.IsNaN(x) {
		return 0
	}
	if f.merge == Least {
		x = -x
	}
	return ordered(x)
}

// Merge combines from into to.
func (l *Layout) Merge(to, from []uint64) {
	for w, greatest := range l.Greatest {
		if greatest {
			to[w] = max(to[w], from[w])
		} else {
			to[w] += from[w]
		}
	}
}

// Rows returns the row count in merged words.
func (l *Layout) Rows(words []uint64) int64 { return l.fields[0].whole(words) }

// Decoder returns the function that gives a measure's value in merged words: NaN for the
// extreme of nothing.
func (l *Layout) Decoder(measure int) func(words []uint64) float64 {
	parts := l.parts[measure]
	f := l.fields[parts[0]]
	switch {
	case f.merge != Add:
		return f.extreme
	case len(parts) == 2:
		fine := l.fields[parts[1]]
		return func(words []uint64) float64 {
			// Carrying the bits that a float drops into the finer part leaves a single rounding that matters.
			coarse := f.whole(words)
			head := float64(coarse)
			return head/f.perUnit + (float64(coarse-int64(head))/f.perUnit + float64(fine.whole(words))/fine.perUnit)
		}
	}
	return func(words []uint64) float64 { return float64(f.whole(words)) / f.perUnit }
}

func (f field) whole(words []uint64) int64 {
	word := words[f.word]
	if f.shift > 0 { // a negative sum below has borrowed from this field
		word += 1 << (f.shift - 1)
	}
	return int64(word<<(64-f.shift-f.bits)) >> (64 - f.bits)
}

func (f field) extreme(words []uint64) float64 {
	b := words[f.word]
	if b == 0 {
		return math.NaN()
	}
	x := math.Float64frombits(b ^ (uint64(int64(^b)>>63) | 1<<63))
	if f.merge == Least {
		return -x
	}
	return x
}

// PrecisionWarning says if a sum with this total over the population loses digits.
func (s *Set) PrecisionWarning(measure int, total float64) string {
	m := s.Measures[measure]
	if m.Merge != Add {
		return ""
	}
	units := s.units(m)
	switch {
	case m.Decimals <= MostDecimals && max(math.Abs(total), m.Largest)*math.Pow10(m.Decimals) >= 1<<53:
		return formula.RoundedWarning(m.Name)
	case len(units) == 2 && m.Smallest*units[1] < 1e6:
		return formula.RangeWarning(m.Name, m.Smallest, m.Largest)
	}
	return ""
}
