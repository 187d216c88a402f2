package formula

import "math"

// GrowsWithRows reports whether the formula may change when every row is doubled. A sum does, and so
// does a count of distinct values over a longer time. A mean, a ratio or a percentile does not.
func (f *Formula) GrowsWithRows() bool {
	once, twice := make([]float64, len(f.Aggregates)), make([]float64, len(f.Aggregates))
	for i, a := range f.Aggregates {
		once[i] = math.Pi + float64(i) // values at which nothing cancels by chance
		twice[i] = 2 * once[i]
		if _, _, isPercentile := a.AsExact().Percentile(); isPercentile {
			twice[i] = once[i]
		}
	}
	return !(math.Abs(f.Eval(twice)/f.Eval(once)-1) < 1e-9)
}
