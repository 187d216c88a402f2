// Package totals finds the rows of a table that are sums of other rows, which every sum would count twice.
//
// No label is enough, as Total is also a brand, and no sum is, as each debit of a ledger is the sum
// of its credits. A row is a total only if its label, or its lack of one, says so and the arithmetic
// agrees. A row with only one of the two is doubtful.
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

type state uint8

const (
	data state = iota
	// doubtful rows stay, but are not added up for others.
	doubtful
	// unjudged rows have a word such as Total, and wait for their turn.
	unjudged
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
	// roundness has the bits that each measure's sums lack because its values are round.
	roundness []float64
	// sizes has the sum of each measure's absolute values.
	sizes []float64
}

// Find returns the rows that are totals, and those that only may be.
func Find(table Table) (totals, doubts []int) {
	s := &search{Table: table, states: make([]state, table.Rows), open: make([]uint64, table.Rows)}
	for _, measure := range s.Measures {
		size := 0.0
		for _, value := range measure.Values {
			size += math.Abs(value)
		}
		s.sizes = append(s.sizes, size)
		s.roundness = append(s.roundness, roundness(measure))
	}
	s.gatherFamilies()
	s.judgeFamilies()
	sums := s.unmarkedSums()
	if sums != nil || slices.Contains(s.states, confirmed) {
		s.judgeFamilies() // a total may add up only once others are set aside
		s.mark(sums, doubtful)
	}
	if before := s.balances(); sums == nil && before != nil {
		s.mark(before, doubtful)
		s.judgeFamilies()
		s.mark(slices.Concat(before, s.balances()), doubtful)
	}
	return s.rowsIn(confirmed), s.rowsIn(doubtful)
}

// judgeFamilies takes the weaker labels first, so that those which prove ordinary count towards the stronger.
func (s *search) judgeFamilies() {
	for _, f := range s.families {
		f.rows = slices.DeleteFunc(f.rows, func(row int) bool { return s.states[row] == confirmed })
		if f.class > blank {
			s.mark(f.rows, unjudged)
		}
	}
	for _, f := range s.families {
		if len(f.rows) > 0 {
			s.judge(f)
		}
	}
}

func (s *search) mark(rows []int, as state) {
	for _, row := range rows {
		if s.states[row] != confirmed {
			s.states[row] = as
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

// fileOf returns the first and the last row of a row's file.
func (s *search) fileOf(row int) (first, last int) {
	next, _ := slices.BinarySearch(s.Starts, row+1)
	last = s.Rows - 1
	if next < len(s.Starts) {
		last = s.Starts[next] - 1
	}
	if next > 0 {
		first = s.Starts[next-1]
	}
	return first, last
}

func (s *search) atEdge(row int) bool {
	first, last := s.fileOf(row)
	return row == first || row == last
}

func (s *search) hasAmounts(row int) bool {
	return slices.ContainsFunc(s.Measures, func(measure Measure) bool { return measure.Values[row] != 0 })
}
