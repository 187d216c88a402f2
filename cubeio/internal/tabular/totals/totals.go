// Package totals finds the rows of a table that are sums of other rows, which every sum would count twice.
//
// No label is enough, as Total is also a brand, and no sum is, as 1, 2 and 3 are also data. Rows
// that look alike form a family, and the evidence for a family is counted in bits: some for how its
// rows look, and for each sum that comes out, as many as chance would need to hit it. A family
// with [sure] bits is confirmed: odds of a million to one.
package totals

import (
	"math"
	"slices"
)

// Table is what the search needs of a table.
type Table struct {
	Rows     int
	Labels   []Label
	Measures []Measure
	// Starts has the first row of each file.
	Starts []int
	// Weights says how many rows each stands for, where a large table's ordinary rows were added up. Nil is 1.
	Weights []int
}

// Label is a column that tells rows apart.
type Label struct {
	Values []string // distinct
	Codes  []uint32 // each row's position in Values
}

// Measure is a column of numbers, with 0 for none.
type Measure struct {
	Values []float64
	// Unit is the last decimal place that the column shows, which it may have been rounded to.
	Unit float64
}

// A table has no more columns than these, beyond which they add time and hardly any evidence.
const (
	MostLabels   = 64
	MostMeasures = 16
)

const (
	sure = 20
	// mostRounds bounds the levels of totals that only show once others are gone.
	mostRounds = 8
)

type state uint8

const (
	data state = iota
	// suspected rows have a label that has not been cleared, and are not added up for others.
	suspected
	doubtful
	confirmed
)

type search struct {
	Table
	states   []state
	families []*family
	// open has a bit for each label that a row leaves blank or calls a total.
	open []uint64
	// varying has a bit for each label with more than one ordinary value.
	varying uint64
	// sizes has the sum of each measure's absolute values.
	sizes []float64
	found int
}

// Find returns the rows that the arithmetic confirms as totals, and those that only look like them.
// With dropDoubtful it takes these for confirmed too.
func Find(table Table, dropDoubtful bool) (totals, doubts []int) {
	s := &search{Table: table, states: make([]state, table.Rows), open: make([]uint64, table.Rows)}
	for m, measure := range s.Measures {
		s.sizes = append(s.sizes, 0)
		for _, value := range measure.Values {
			s.sizes[m] += math.Abs(value)
		}
	}
	s.gatherFamilies()
	for range mostRounds {
		before := s.found
		s.round()
		if s.found == before && dropDoubtful {
			s.mark(s.rowsIn(doubtful), confirmed)
		}
		if s.found == before {
			break
		}
	}
	return s.rowsIn(confirmed), s.rowsIn(doubtful)
}

// round judges the weaker labels first, so that those which prove ordinary count towards the stronger.
func (s *search) round() {
	s.mark(s.rowsIn(doubtful), data)
	for _, f := range s.families {
		if f.rows = slices.DeleteFunc(f.rows, func(row int) bool { return s.states[row] == confirmed }); f.class > blank {
			s.mark(f.rows, suspected)
		}
	}
	before := s.found
	for _, f := range s.families {
		if s.judge(f); s.families == nil {
			break
		}
	}
	if s.found == before && s.Weights == nil {
		s.judgeValues()
	}
	if s.found == before && s.Weights == nil {
		s.judgeOutline()
	}
}

func (s *search) mark(rows []int, as state) {
	for _, row := range rows {
		if s.states[row] != confirmed {
			if s.states[row] = as; as == confirmed {
				s.found++
			}
		}
	}
}

func (s *search) rowsIn(wanted state) (rows []int) {
	for row, has := range s.states {
		if has == wanted {
			rows = append(rows, row)
		}
	}
	return rows
}

func (s *search) weight(row int) int {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[row]
}

// fileOf returns the first row of a row's file, and the one after its last.
func (s *search) fileOf(row int) (start, end int) {
	next, _ := slices.BinarySearch(s.Starts, row+1)
	if end = s.Rows; next < len(s.Starts) {
		end = s.Starts[next]
	}
	if next > 0 {
		start = s.Starts[next-1]
	}
	return start, end
}

func (s *search) atEdge(row int) bool {
	start, end := s.fileOf(row)
	return row == start || row == end-1
}

// judgeValues looks for a value that holds half of a measure, as World does among countries.
func (s *search) judgeValues() {
	for l, label := range s.Labels {
		for _, measure := range s.Measures[:min(len(s.Measures), 4)] {
			if rows := s.holdingHalf(label, measure); rows != nil {
				before := s.found
				if s.judge(&family{look: look{open: 1 << l, pinned: -1}, rows: rows}); s.found > before {
					return
				}
			}
		}
	}
}

func (s *search) holdingHalf(label Label, measure Measure) (rows []int) {
	sums, whole := make([]float64, len(label.Values)), 0.0
	for row, code := range label.Codes {
		if s.states[row] == data {
			sums[code], whole = sums[code]+measure.Values[row], whole+measure.Values[row]
		}
	}
	if len(slices.DeleteFunc(slices.Clone(sums), func(sum float64) bool { return sum == 0 })) < 3 {
		return nil // of two equal halves, neither is a total
	}
	half := slices.IndexFunc(sums, func(sum float64) bool { return near(sum, whole-sum) })
	for row := 0; row < s.Rows && half >= 0; row++ {
		if s.states[row] == data && label.Codes[row] == uint32(half) {
			rows = append(rows, row)
		}
	}
	return rows
}
