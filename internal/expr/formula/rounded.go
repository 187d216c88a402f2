package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
)

// These follow the name of the sum in a warning about its precision.
const tooManyDigits, tooWideARange = " has more than 15 digits", " adds values from "

// RoundedWarning tells that a sum has more digits than a float holds.
func RoundedWarning(sum string) string {
	return sum + tooManyDigits + ", and its last ones are rounded; subtract an offset if they matter"
}

// RangeWarning tells that a sum's values differ too much in size.
func RangeWarning(sum string, smallest, largest float64) string {
	const advice = ", and the smallest lose digits; leave out the extreme rows"
	return fmt.Sprintf("%s%s%.3g to %.3g%s", sum, tooWideARange, smallest, largest, advice)
}

// ImpreciseSum returns the sum that a warning is about, if it is one of those two.
func ImpreciseSum(warning string) (sum string, found bool) {
	end := max(strings.LastIndex(warning, tooManyDigits), strings.LastIndex(warning, tooWideARange))
	return warning[:max(0, end)], end >= 0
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
