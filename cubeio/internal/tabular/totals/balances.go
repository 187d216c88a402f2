package totals

import (
	"math"
	"slices"
)

// balances returns the lines of a statement that are worked out from those above, as gross profit is. One
// term is a recent line, total or balance. The other is that too, or all the lines since the last total.
func (s *search) balances() (found []int) {
	const longestStatement, reach = 500, 3
	var lines, totals, section []int
	for row := 0; row < s.Rows && s.Rows <= longestStatement; row++ {
		if !s.hasAmounts(row) {
			continue
		}
		if lines == nil && s.states[row] == confirmed {
			return nil // below a total, the last part is always what the others leave
		}
		recent := totals[max(0, len(totals)-reach):]
		isBalance := s.states[row] == data && s.isBalance(row, lines[max(0, len(lines)-2):], recent, section)
		lines, section = append(lines, row), append(section, row)
		if isBalance {
			found = append(found, row)
		}
		wasBalance := s.states[row] == doubtful && s.open[row] == 0
		if isBalance || wasBalance || s.states[row] == confirmed {
			totals, section = append(totals, row), nil
		}
	}
	return found
}

func (s *search) isBalance(row int, lines, totals, section []int) bool {
	terms := slices.Concat(lines, totals)
	for _, a := range terms {
		needed := bitsOfDoubt + 1.5*math.Log2(float64(s.Rows))
		if slices.Contains(totals, a) { // few rows follow a total
			needed = 1 + math.Log2(float64(s.Rows))/2
		}
		for _, b := range terms {
			if a >= b {
				continue
			}
			bits, ofTotals := s.balanceBits(row, a, []int{b}), slices.Contains(totals, a) && slices.Contains(totals, b)
			if bits >= needed || ofTotals && b == row-1 && bits > 0 {
				return true
			}
		}
		if len(section) > 1 && a == section[0]-1 && s.balanceBits(row, a, section) >= needed {
			return true
		}
	}
	return false
}

// balanceBits weighs that a row is the first term plus or minus the others. Each miss counts against it.
func (s *search) balanceBits(row, first int, others []int) (best float64) {
	const bitsOfMiss = 3
	for _, sign := range []float64{1, -1} {
		bits := 0.0
		for m, measure := range s.Measures {
			var terms sum
			terms.add(measure.Values[first], 1)
			terms.add(sign*sumOf(others, measure), 1)
			found := compare(measure.Values[row], terms, measure.Unit, ordinary)
			if found.holds {
				bits += max(0, found.bits-s.roundness[m])
			} else {
				bits -= bitsOfMiss
			}
		}
		best = max(best, bits)
	}
	return best
}
