package formula

import (
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
)

// RoundedWarning tells that a sum has more digits than a float holds.
func RoundedWarning(sum string) string {
	return sum + " has more than 15 digits, and its last ones are rounded; subtract an offset if they matter"
}

// Rounded returns a warning for each measure of a view that is too large for a float to hold every whole number.
func Rounded(view *cube.Table, attributes int) (warnings []string) {
	for c := attributes; c < len(view.Columns); c++ {
		large := func(row []cube.Value) bool {
			size := math.Abs(row[c].Float())
			return row[c].Kind() == cube.KindFloat && size >= 1<<53 && !math.IsInf(size, 0)
		}
		if name := view.Columns[c].Name; slices.ContainsFunc(view.Rows, large) && !strings.Contains(name, FloatType) {
			warnings = append(warnings, RoundedWarning(name))
		}
	}
	return warnings
}
