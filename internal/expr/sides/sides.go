// Package sides splits rows into test and control, for the models and operators that compare the two.
package sides

import (
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Side is test or control. It indexes pairs such as [2]float64.
type Side int

// The two sides.
const (
	Test Side = iota
	Control
)

// Both lists the sides.
var Both = [2]Side{Test, Control}

// Holds reports whether a row with this value of [Split.Attribute] is on the side. A row can be
// on both sides, or on neither.
func (s Side) Holds(attribute cube.Value) bool { return attribute.Int()>>s&1 == 1 }

// Split is a pair of SQL conditions. Without Control, control is every row that is not test.
type Split struct{ Test, Control string }

// Validate checks that there is a test condition.
func (s Split) Validate() error {
	if strings.TrimSpace(s.Test) == "" {
		return fault.Inputf("say which rows are the test side, with a SQL condition such as \"day = '2025-01-31'\"")
	}
	return nil
}

// Attribute returns the feature that tells the sides apart: one bit for each.
func (s Split) Attribute() string {
	if s.Control == "" {
		return "CASE WHEN (" + s.Test + ") THEN 1 ELSE 2 END"
	}
	return "CASE WHEN (" + s.Test + ") THEN 1 ELSE 0 END + CASE WHEN (" + s.Control + ") THEN 2 ELSE 0 END"
}

// Scope returns the condition for [ram.Plan.Scope].
func (s Split) Scope() string {
	if s.Control == "" {
		return ""
	}
	return "(" + s.Test + ") OR (" + s.Control + ")"
}

// Check looks at the population, whose first column is the attribute. It says why if a side is
// empty, and reports whether the sides overlap.
func (s Split) Check(population *cube.Table) (overlap bool, err error) {
	var seen [2]bool
	for _, row := range population.Rows {
		test, control := Test.Holds(row[0]), Control.Holds(row[0])
		seen[Test], seen[Control], overlap = seen[Test] || test, seen[Control] || control, overlap || (test && control)
	}
	if err := s.CheckFilled(seen); err != nil {
		return false, err
	}
	return overlap, nil
}

// CheckApart is [Split.Check] for a model that cannot take rows on both sides.
func (s Split) CheckApart(population *cube.Table) error {
	overlap, err := s.Check(population)
	if overlap {
		return fault.Inputf("some rows meet both the test and the control condition; make the two exclude each other")
	}
	return err
}

// CheckFilled says why if a side is empty, given which sides have rows.
func (s Split) CheckFilled(hasRows [2]bool) error {
	switch {
	case !hasRows[Test]:
		return fault.Inputf("the test side is empty: no row meets %s", s.Test)
	case !hasRows[Control] && s.Control == "":
		return fault.Inputf("the control side is empty: every row meets the test condition %s", s.Test)
	case !hasRows[Control]:
		return fault.Inputf("the control side is empty: no row meets %s", s.Control)
	}
	return nil
}

// OverlapWarning is for the model to give when [Split.Check] reports an overlap.
const OverlapWarning = "some rows meet both the test and the control condition, and count on both sides"
