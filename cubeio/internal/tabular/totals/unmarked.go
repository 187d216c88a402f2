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
	for _, measure := range measures {
		for _, label := range s.Labels {
			if sums, bits := holdingHalf(rows, label, measure); bits >= needed {
				return sums
			}
		}
		for depth := 1.0; depth <= mostDepth; depth++ {
			for _, order := range [][]int{rows, upwards} {
				heads, bits := outline(order, measure, depth)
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
	return half, compare(sums[code].value, others, measure.Unit, ordinary).bits - roundness(rows, measure)
}

// roundness is the bits that sums lack because all the values are multiples of something, such as 50.
func roundness(rows []int, measure Measure) float64 {
	divisor := 0.0
	for _, row := range rows {
		for units := math.Round(math.Abs(measure.Values[row]) / measure.Unit); units > 0 && units < 1<<53; {
			divisor, units = units, math.Mod(divisor, units)
		}
	}
	return math.Log2(max(divisor, 1))
}

// outline cuts the rows into runs that each add up to the row at their head, as in Excel's compact
// pivot table. Runs that hold subtotals themselves add up to a multiple of it. Every row must have its place.
func outline(rows []int, measure Measure, depth float64) (heads []int, bits float64) {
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
		e.add(total, m.bits-roundness(rows[:end], measure)-math.Log2(float64(s.parts))) // it could have ended at any row
		heads, rows = append(heads, rows[0]), rows[end:]
	}
	return heads, e.bits()
}

// hasTotalOf reports whether a row that says Total is the sum of the given ones.
func (s *search) hasTotalOf(rows []int, measure Measure) bool {
	all := sumOf(rows, measure)
	return slices.ContainsFunc(s.families, func(f *family) bool {
		return f.class == plain && slices.ContainsFunc(f.rows, func(row int) bool { return near(measure.Values[row], all) })
	})
}

// balances returns the lines of a statement that are the sum or difference of two above, as gross profit
// is. The two are among the last lines, totals and balances.
func (s *search) balances() (found []int) {
	const longestStatement, reach = 500, 3
	var lines, totals []int
	for row := 0; row < s.Rows && s.Rows <= longestStatement; row++ {
		if !s.hasAmounts(row) {
			continue
		}
		terms := slices.Concat(lines[max(0, len(lines)-2):], totals[max(0, len(totals)-reach):])
		isBalance := s.states[row] == data && s.isBalance(row, terms)
		if isBalance {
			found = append(found, row)
		}
		if isBalance || s.states[row] != data {
			totals = append(totals, row)
		}
		lines = append(lines, row)
	}
	return found
}

func (s *search) isBalance(row int, terms []int) bool {
	for _, a := range terms {
		for _, b := range terms {
			needed := bitsOfDoubt + 1.5*math.Log2(float64(s.Rows))
			if s.states[a] != data || s.states[b] != data { // few rows are next to a total
				needed = bitsOfDoubt / 2
			}
			if a < b && max(s.balanceBits(row, a, b, 1), s.balanceBits(row, a, b, -1)) >= needed {
				return true
			}
		}
	}
	return false
}

// balanceBits weighs row = a + sign × b. Each measure in which that fails counts against it.
func (s *search) balanceBits(row, a, b int, sign float64) (bits float64) {
	const bitsOfMiss = 3
	for _, measure := range s.Measures {
		var terms sum
		terms.add(measure.Values[a], 1)
		terms.add(sign*measure.Values[b], 1)
		if m := compare(measure.Values[row], terms, measure.Unit, ordinary); m.holds {
			bits += max(0, m.bits-roundness([]int{a, b}, measure))
		} else {
			bits -= bitsOfMiss
		}
	}
	return bits
}
