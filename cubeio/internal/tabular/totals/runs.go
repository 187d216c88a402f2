package totals

import "math"

// matchRuns holds each row against the parts right above or below it. This is the subtotal of a report.
func (t *trial) matchRuns() {
	for m, measure := range t.Measures {
		steps := 64 * t.Rows // keeps the time linear, however many rows are called Total
		for i, row := range t.family.rows {
			for _, direction := range []int{-1, 1} {
				if !t.matches[i][m].holds && measure.Values[row] != 0 {
					t.record(i, m, t.run(row, direction, measure, &steps))
				}
			}
		}
	}
}

// run adds up parts, away from a row, until they match it. A run should end at another total, a
// heading or the edge of the file. Each further end that is tried is one more chance, and costs bits.
func (t *trial) run(row, direction int, measure Measure, steps *int) match {
	const bitsOfOpenEnd = 6
	first, last := t.fileOf(row)
	total, ends := measure.Values[row], 0.0
	var s sum
	for at := row + direction; at >= first && at <= last && *steps > 0; at += direction {
		*steps--
		if !t.isPart[at] {
			if ends > 0 && s.size > 4*math.Abs(total) {
				break
			}
			continue
		}
		s.add(measure.Values[at], t.weight(at))
		next, price := at+direction, 0.0
		if next < first || next > last || !t.isPart[next] || !t.hasAmounts(next) {
			ends++
			price = 2 * math.Log2(ends)
		} else {
			price = bitsOfOpenEnd + math.Log2(float64(1+s.parts))
		}
		if !near(total, s.value) {
			continue
		}
		m := compare(total, s, measure.Unit, t.family.class)
		m.bits -= price
		// A run that takes in a whole file is no choice among many.
		if m.holds && (price == 0 || m.bits > 2 || t.atEdge(row) && t.atEdge(at)) {
			m.bits = max(m.bits, min(1, m.bits+price))
			return m
		}
	}
	return match{}
}
