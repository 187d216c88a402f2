package noise

import (
	"math"
	"slices"
)

// Median sorts its argument. It is NaN for none.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[(len(values)-1)/2]/2 + values[len(values)/2]/2 // their sum could overflow
}
