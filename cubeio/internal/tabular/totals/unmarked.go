package totals

import (
	"math"
	"slices"
)

// bitsOfDoubt is what a sum needs for a warning if no label marks it.
const bitsOfDoubt = 7

// unmarkedSums marks and returns rows with ordinary labels that are sums of others. They may count twice, as
// the EU does among its members, or be real, as a ledger's debits are.
func (s *search) unmarkedSums() (sums []int) {
	for level := 0; level < mostDepth && s.Weights == nil; level++ {
		found := s.highestSums()
		if found == nil {
			break
		}
		s.mark(found, doubtful)
		sums = append(sums, found...)
	}
	return sums
}

// mostDepth is how many levels of them are looked for.
const mostDepth = 3

func (s *search) highestSums() []int {
	rows, measures := s.rowsIn(data), s.Measures[:min(len(s.Measures), 4)]
	needed := bitsOfDoubt + math.Log2(float64(len(measures)))
	upwards := slices.Clone(rows)
	slices.Reverse(upwards)
	for m, measure := range measures {
		for _, label := range s.Labels {
			if sums, bits := holdingHalf(rows, label, measure); bits-s.roundness[m] >= needed {
				return sums
			}
		}
		for depth := 1.0; depth <= mostDepth; depth++ {
			for _, order := range [][]int{rows, upwards} {
				heads, bits := outline(order, measure, depth, s.roundness[m])
				if len(heads) > 1 && s.hasTotalOf(heads, measure) || bits >= needed+2*math.Log2(depth) {
					return heads
				}
			}
		}
	}
	return nil
}

// holdingHalf returns the rows of a value that is the sum of all the label's other values.
func holdingHalf(rows []int, label Label, measure Measure) (half []int, bits float64) {
	sums, whole, values := make([]sum, len(label.Values)), sum{}, 0
	for _, row := range rows {
		own := &sums[label.Codes[row]]
		if own.parts == 0 && measure.Values[row] != 0 {
			values++
		}
		own.add(measure.Values[row], 1)
		whole.add(measure.Values[row], 1)
	}
	code := slices.IndexFunc(sums, func(own sum) bool { return near(own.value, whole.value-own.value) })
	if code < 0 || values < 3 || whole.cancels() { // of two equal halves, neither is a total
		return nil, 0
	}
	half = slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return label.Codes[row] != uint32(code) })
	others := sum{value: whole.value - sums[code].value, parts: whole.parts - sums[code].parts}
	return half, compare(sums[code].value, others, measure.Unit, ordinary).bits
}

// outline cuts the rows into runs that each add up to the row at their head, as in Excel's compact
// pivot table. Runs that hold subtotals themselves add up to a multiple of it. Every row must have its place.
func outline(rows []int, measure Measure, depth, roundness float64) (heads []int, bits float64) {
	e := evidence{}
	for len(rows) > 0 {
		total, end := depth*measure.Values[rows[0]], 1
		var s sum
		for ; end < len(rows); end++ {
			value := measure.Values[rows[end]]
			reached := s.value >= total-tolerance(total, s.parts, measure.Unit)
			if reached && math.Abs(s.value+value-total) > math.Abs(s.value-total) {
				break
			}
			s.add(value, 1)
		}
		m := compare(total, s, measure.Unit, ordinary)
		if !m.holds || total <= 0 {
			return nil, 0
		}
		if s.size > s.most*float64(s.parts)*(1-floatError) { // equal values add up in many ways
			m.bits = 0
		}
		e.add(total, m.bits-roundness-math.Log2(float64(s.parts))) // it could have ended at any row
		heads, rows = append(heads, rows[0]), rows[end:]
	}
	return heads, e.bits()
}

// hasTotalOf reports whether a row that says Total is the sum of the given ones.
func (s *search) hasTotalOf(rows []int, measure Measure) bool {
	all := sumOf(rows, measure)
	isSum := func(row int) bool { return near(measure.Values[row], all) }
	return slices.ContainsFunc(s.families, func(f *family) bool {
		return f.class == plain && slices.ContainsFunc(f.rows, isSum)
	})
}
