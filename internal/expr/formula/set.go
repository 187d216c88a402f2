package formula

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Set is the measures of some features. Engines and kernels compute its aggregates; the
// arithmetic over them is done here, so that it is the same everywhere.
type Set struct {
	// Aggregates are the distinct operands of all the formulas.
	Aggregates []Aggregate
	formulas   []*Formula
	operands   [][]int
}

// ParseSet reads several formulas.
func ParseSet(texts []string, schema cube.Schema) (*Set, error) {
	set := &Set{}
	for _, text := range texts {
		f, err := Parse(text, schema)
		if err != nil {
			return nil, err
		}
		operands := make([]int, len(f.Aggregates))
		for i, a := range f.Aggregates {
			if a.Population {
				return nil, fault.Inputf("population(...) in %q can stand in the formula of a signal, but not of a measure", text)
			}
			if operands[i] = slices.Index(set.Aggregates, a); operands[i] < 0 {
				operands[i] = len(set.Aggregates)
				set.Aggregates = append(set.Aggregates, a)
			}
		}
		set.formulas, set.operands = append(set.formulas, f), append(set.operands, operands)
	}
	return set, nil
}

// Columns returns the columns of the measures, given the kinds of the aggregates.
func (s *Set) Columns(names []string, aggregates []cube.Kind) []cube.Column {
	columns := make([]cube.Column, len(s.formulas))
	for i, f := range s.formulas {
		columns[i] = cube.Column{Name: names[i], Kind: cube.KindFloat}
		if f.Single() {
			columns[i].Kind = aggregates[s.operands[i][0]]
		}
	}
	return columns
}

// Append appends the value of each measure to row, given the values of the aggregates.
func (s *Set) Append(row, aggregates []cube.Value) []cube.Value {
	var space [8]float64
	for i, f := range s.formulas {
		if f.Single() {
			row = append(row, aggregates[s.operands[i][0]])
			continue
		}
		values := space[:0]
		for _, operand := range s.operands[i] {
			values = append(values, aggregates[operand].Float())
		}
		row = append(row, cube.Float(f.Eval(values)))
	}
	return row
}

// Only returns the position of the aggregate that a measure consists of, if it is just one.
func (s *Set) Only(measure int) (int, bool) {
	return s.operands[measure][0], s.formulas[measure].Single()
}

// CheckCells refuses to pick one of several cells as the value of a stored measure.
func (s *Set) CheckCells(cells int64) error {
	for _, a := range s.Aggregates {
		if a.Op == Stored && cells > 1 {
			return fault.Inputf("%d stored cells fall into one row, and a stored measure is never aggregated by itself; "+
				"narrow the conditions, or say how to combine them, as in sum(%s)", cells, QuoteName(a.Arg))
		}
	}
	return nil
}
