package ram

import (
	"math"
	"regexp"
	"strconv"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Comparison is the operator of a [Threshold].
type Comparison string

// The comparisons.
const (
	AtLeast Comparison = ">="
	Above   Comparison = ">"
	AtMost  Comparison = "<="
	Below   Comparison = "<"
)

// Threshold keeps the regions whose signal compares as stated. NULL passes no threshold.
// As text it reads "support >= 0.05".
type Threshold struct {
	Signal     string
	Comparison Comparison
	Value      float64
}

// tieTolerance makes 0.7/2.5 equal to 0.28, whichever way the division was rounded.
const tieTolerance = 1e-15

// Holds reports whether a value of the signal passes. A value that differs from the threshold
// by rounding alone counts as equal to it.
func (t Threshold) Holds(value float64) bool {
	tie := value == t.Value || (math.Abs(value-t.Value) <= tieTolerance*math.Abs(t.Value) && !math.IsInf(t.Value, 0))
	switch t.Comparison {
	case AtLeast:
		return tie || value > t.Value
	case Above:
		return !tie && value > t.Value
	case AtMost:
		return tie || value < t.Value
	case Below:
		return !tie && value < t.Value
	}
	return false
}

// String returns the form that [Threshold.UnmarshalText] reads.
func (t Threshold) String() string {
	return t.Signal + " " + string(t.Comparison) + " " + strconv.FormatFloat(t.Value, 'g', -1, 64)
}

// MarshalText returns [Threshold.String].
func (t Threshold) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

var thresholdPattern = regexp.MustCompile(`(?s)^\s*(\S.*?)\s*(>=|<=|>|<)\s*([^\s<>=]+)\s*$`)

// UnmarshalText reads a signal's name, a comparison and a number.
func (t *Threshold) UnmarshalText(text []byte) error {
	if parts := thresholdPattern.FindStringSubmatch(string(text)); parts != nil {
		if value, err := strconv.ParseFloat(parts[3], 64); err == nil && !math.IsNaN(value) {
			*t = Threshold{Signal: parts[1], Comparison: Comparison(parts[2]), Value: value}
			return nil
		}
	}
	return fault.Inputf("cannot read the threshold %q; write a signal, one of >= > <= <, and a number, such as \"support >= 0.05\"", text)
}

// Top ranks regions by a signal, largest first. NULL ranks last, and ties go to the lower
// degree, then by name.
type Top struct {
	// N is how many regions to keep; 0 keeps all that pass.
	N int `json:"n,omitempty"`
	// By is the signal, which an N above 0 needs. Without one, regions are ordered as ties are.
	By string `json:"by,omitempty"`
	// Ascending ranks the smallest first. It never prunes.
	Ascending bool `json:"ascending,omitempty"`
}
