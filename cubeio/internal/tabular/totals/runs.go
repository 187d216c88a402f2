package totals

import (
	"math"
	"slices"
)

// mostBreaks is how many other totals a subtotal's run may reach across.
const mostBreaks = 64

// matchRuns holds each row against the parts right above or below it, as far as another total or
// the edge of its file. This is the subtotal of a report.
func (t *trial) matchRuns() {
	breaks := append([]int{0, t.Rows}, t.Starts...)
	for row, isPart := range t.isPart {
		if !isPart {
			breaks = append(breaks, row)
		}
	}
	slices.Sort(breaks)
	breaks = slices.Compact(breaks)
	before := make([]float64, t.Rows+1) // the sum of the parts above each row
	for m, measure := range t.Measures {
		for row, value := range measure.Values {
			if before[row+1] = before[row]; t.isPart[row] {
				before[row+1] += value
			}
		}
		for i, row := range t.family.rows {
			if !t.matches[i][m].holds && measure.Values[row] != 0 {
				t.record(i, m, t.bestRun(row, measure, breaks, before))
			}
		}
	}
}

func (t *trial) bestRun(row int, measure Measure, breaks []int, before []float64) match {
	total := measure.Values[row]
	try := func(from, to int) match {
		if !near(total, before[to]-before[from]) {
			return match{}
		}
		var s sum
		for part := from; part < to; part++ {
			if t.isPart[part] {
				s.add(measure.Values[part], t.weight(part))
			}
		}
		return compare(total, s, measure.Unit, t.family.class)
	}
	if m := try(t.fileOf(row)); m.holds {
		return m
	}
	at, _ := slices.BinarySearch(breaks, row)
	for reach := 1; reach <= mostBreaks; reach++ {
		m := try(breaks[max(at-reach, 0)], row)
		if !m.holds {
			m = try(row, breaks[min(at+reach, len(breaks)-1)])
		}
		// Each reach was two more chances, and small numbers hit one of many.
		if m.bits -= 2 * math.Log2(float64(reach)); m.holds && (reach == 1 || m.bits > 2) {
			return m
		}
	}
	return match{}
}

// judgeOutline looks for subtotals with nothing to mark them, as in Excel's compact pivot table:
// the whole table must fall into runs that each add up to the row at their head, or at their foot.
// Where the runs hold subtotals themselves, they add up to a multiple of it.
func (s *search) judgeOutline() {
	rows := s.rowsIn(data)
	for range 2 {
		for _, measure := range s.Measures[:min(len(s.Measures), 4)] {
			for depth := 1; depth <= 3; depth++ {
				heads, e := outline(rows, measure, float64(depth))
				if verdict := e.verdict(s.outlinePrior(heads, measure, depth)); verdict != data && (depth == 1 || len(heads) > 1) {
					s.mark(heads, verdict)
					return
				}
			}
		}
		slices.Reverse(rows)
	}
}

// outlinePrior is high if the heads add up to a row that is labelled as a total.
func (s *search) outlinePrior(heads []int, measure Measure, depth int) float64 {
	var all sum
	for _, row := range heads {
		all.add(measure.Values[row], 1)
	}
	for _, f := range s.families {
		for _, row := range f.rows {
			if f.class == plain && all.parts > 1 && compare(measure.Values[row], all, measure.Unit, plain).holds {
				return sure - 1
			}
		}
	}
	return -math.Log2(float64(len(s.Measures) * depth * depth))
}

// outline returns no heads unless every row has its place.
func outline(rows []int, measure Measure, depth float64) (heads []int, e evidence) {
	for len(rows) > 0 {
		head, end := rows[0], 1
		total := depth * measure.Values[head]
		var s sum
		for ; end < len(rows) && (s.value < total-tolerance(total, s.parts, measure.Unit) || comesNearer(s, measure.Values[rows[end]], total)); end++ {
			s.add(measure.Values[rows[end]], 1)
		}
		m := compare(total, s, measure.Unit, ordinary)
		if !m.holds || total <= 0 {
			return nil, evidence{}
		}
		if end < len(rows) || len(heads) > 0 { // the run could have ended at any of its rows
			m.bits = min(m.bits, max(1, m.bits-math.Log2(float64(s.parts))))
		}
		e.add(m)
		heads, rows, e.matches = append(heads, head), rows[end:], 0 // runs that were cut to fit are no proof by their number
	}
	return heads, e
}

func comesNearer(s sum, value, total float64) bool {
	return math.Abs(s.value+value-total) <= math.Abs(s.value-total)
}
