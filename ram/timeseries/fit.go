package timeseries

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// The values of the signal reason.
const (
	reasonNew      = facts.ReasonNew
	reasonShort    = "short"
	reasonConstant = "constant"
	reasonUnknown  = "unknown"
	reasonClosed   = "closed"
	reasonDoc      = "why there is no number: the series is new, short, constant or always closed then, or the tested value is unknown; " +
		"empty marks a whole that lacks all its rows, and missing a region whose rows are all blank"
)

// Prior variances of the effect of a group of regressors, relative to the noise.
var (
	seasonPriors     = []float64{bsts.Absent, 1, 16, 400, 30_000}
	regressionPriors = []float64{bsts.Absent, 1, 30, 1000, 100_000}
)

// maxHarmonics gives a season of up to 48 periods any shape, and a longer one a smooth shape.
const maxHarmonics = 24

func (f *frame) addSeasons() {
	var frequencies []float64
	for _, length := range f.cycles {
		harmonics := min(length/2, maxHarmonics)
		for h := 1; h <= harmonics; h++ {
			frequency := float64(h) / float64(length)
			if slices.Contains(frequencies, frequency) {
				continue
			}
			frequencies = append(frequencies, frequency)
			sines, cosines := make([]float64, len(f.Y)), make([]float64, len(f.Y))
			for t := range f.Y {
				sine, cosine := math.Sincos(2 * math.Pi * frequency * float64(f.phases[t]%int64(length)))
				sines[t], cosines[t] = sine/math.Sqrt(float64(harmonics)), cosine/math.Sqrt(float64(harmonics))
			}
			f.X = append(f.X, sines, cosines)
		}
	}
	if len(f.X) > 0 {
		f.Groups = append(f.Groups, bsts.Group{Size: len(f.X), Priors: seasonPriors})
	}
}

// addRegressors returns n new regressors, all zero.
func (f *frame) addRegressors(n int, priors []float64) [][]float64 {
	if n == 0 {
		return nil
	}
	for range n {
		f.X = append(f.X, make([]float64, len(f.Y)))
	}
	f.Groups = append(f.Groups, bsts.Group{Size: n, Priors: priors})
	return slices.Clone(f.X[len(f.X)-n:])
}

// standardize gives a regressor mean 0 and variance 1 over the known past. One that is constant
// there teaches nothing, and becomes zero.
func (f *frame) standardize(x []float64) {
	var n, mean, squares float64
	for t, y := range f.Y[:f.Past] {
		if !math.IsNaN(y) {
			n++
			step := x[t] - mean
			mean += step / n
			squares += step * (x[t] - mean)
		}
	}
	deviation := math.Sqrt(squares / n)
	for t := range x {
		if x[t] = (x[t] - mean) / deviation; math.IsNaN(x[t]) || deviation <= rounding*math.Abs(mean) {
			x[t] = 0
		}
	}
}

// rounding is the relative difference below which two sums are taken for the same.
const rounding = 1e-12

// extent returns the least and the greatest known value, and how many are known.
func extent(values []float64) (low, high float64, known int) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if !math.IsNaN(value) {
			low, high, known = min(low, value), max(high, value), known+1
		}
	}
	return low, high, known
}

// untestable returns the reason why the series cannot be tested, if there is one.
func (f *frame) untestable() (reason string) {
	low, high, known := extent(f.Y)
	_, _, pastKnown := extent(f.Y[:f.window])
	switch first := f.firstSeen(0); {
	case f.window-f.begins >= minWindow && f.window-first < minWindow && first < len(f.Y):
		return reasonNew
	case pastKnown < minWindow:
		return reasonShort
	case known == pastKnown:
		return reasonUnknown
	case high-low <= rounding*max(-low, high):
		return reasonConstant
	}
	return ""
}

// fit fits the model to a series that can be tested, or returns the reason why it has none after all.
func (f *frame) fit() (reason string) {
	low, high, _ := extent(f.Y)
	pastLow, pastHigh, _ := extent(f.Y[:f.window])
	largest := max(-low, high)
	if f.Resolution = f.countingUnit(); f.Resolution == 0 && pastHigh-pastLow <= rounding*largest {
		f.Resolution = largest / 100 // a past without any noise gives nothing else to go by
	}
	if !f.model.Fit(f.Data) {
		return reasonShort
	}
	return ""
}

// countingUnit returns what one more of the things counted adds to the metric, or 0 if the
// metric is not made of whole numbers.
func (f *frame) countingUnit() float64 {
	unit := 0.0
	for i, weight := range f.numerator {
		if weight == 0 {
			continue
		}
		for t := range f.Y {
			if value := f.row(f.cells, t)[f.metric.measures[i]]; value != math.Trunc(value) && !math.IsNaN(value) {
				return 0
			}
		}
		if unit == 0 || math.Abs(weight) < unit {
			unit = math.Abs(weight)
		}
	}
	if f.denominator != nil {
		return unit / f.meanWhereKnown(f.sizes)
	}
	return unit
}

// bounds returns the limits that the series seems to have: 0 for amounts, and 1 for proportions.
func (f *frame) bounds() (floor, ceiling float64) {
	switch low, high, _ := extent(f.Y); {
	case low < 0:
		return math.Inf(-1), math.Inf(1)
	case high <= 1 && f.denominator != nil:
		return 0, 1
	}
	return 0, math.Inf(1)
}
