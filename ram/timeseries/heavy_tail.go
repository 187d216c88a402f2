package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// A service's metrics have bursts, and a model of normal noise takes each for a miracle. So beyond
// the value at which p is farOut, p falls as a power of the distance, and the series' own errors
// say which power. Nearer values are not touched, nor are series whose errors look normal.
const (
	farOut = 0.01
	// fewestErrors are needed to tell a heavy tail from an anomaly or two.
	fewestErrors = 40
	// heaviestTail keeps an incident of 13 standard deviations below a p of 0.001 in any series.
	heaviestTail = 1.5
)

// allowForBursts never makes a p-value smaller.
func (e *impact) allowForBursts(p, actual float64, prediction bsts.Distribution) float64 {
	// Small counts are lumpy and not bursty, and the prediction's skewness already allows for that.
	isSmallCount := prediction.Deviation*prediction.Deviation <= e.Resolution*max(2*prediction.Mean, e.Resolution) && prediction.Mean < 5*e.Resolution
	if !(p < farOut) || e.tested > 1 || isSmallCount || e.window < fewestErrors && !e.WithinDay() {
		return p
	}
	peaked := peakedness(e.pastErrors(prediction.Deviation))
	if !(peaked > 0) {
		return p
	}
	// With a window of 30, p = 0.001 is honest at the power 8 for normal noise, and takes the heaviest
	// tail for log-normal noise, whose peakedness is about 0.1.
	power := max(heaviestTail, 1/(1.0/8+6*peaked))
	edge, upper := e.model.Interval(prediction, farOut)
	if actual > prediction.Mean {
		edge = upper
	}
	return max(p, farOut*math.Pow(max(1, (actual-prediction.Mean)/(edge-prediction.Mean)), -power))
}

// peakedness returns how far the errors' root mean square over their mean size exceeds that of
// normal noise (Geary's ratio), less its standard error. The two largest may be one true anomaly
// and the way back from it, and count no more than the third.
func peakedness(errors []float64) float64 {
	if len(errors) < fewestErrors {
		return 0
	}
	for i, miss := range errors {
		errors[i] = math.Abs(miss)
	}
	slices.Sort(errors)
	n := len(errors)
	errors[n-1], errors[n-2] = errors[n-3], errors[n-3]
	const spread = 0.33 // the ratio's standard error on normal noise, times the root of their number
	root := math.Sqrt(float64(n))
	return floats.Norm(errors, 2)*root/floats.Sum(errors) - math.Sqrt(math.Pi/2) - spread/root
}

// pastErrors returns how far each past point was from its prediction, in some unit. Before the
// window there is no model, so a series that is read further back is predicted by a running mean.
func (e *impact) pastErrors(unit float64) []float64 {
	e.errors = e.errors[:0]
	if !e.WithinDay() || e.lookback == e.window {
		for t, y := range e.Y[:e.window] {
			variance := e.Variance[t]
			if e.WithinDay() && e.countable() && e.denominator == nil { // a busy hour's events are noisier, and that is no burst
				variance *= max(1, e.row(e.cells, t)[e.rows])
			}
			if miss := (y - e.model.Predict(t, []float64{1}).Mean) / unit / math.Sqrt(variance); !math.IsNaN(miss) {
				e.errors = append(e.errors, miss)
			}
		}
		return e.errors
	}
	var best []float64
	for _, gain := range [...]float64{1, 0.3, 0.1} {
		var errors []float64
		level := math.NaN()
		for t := e.firstSeen(e.window - e.lookback); t < e.window; t++ {
			switch y := e.frame.evaluate(e.metric, e.row(e.cells, t)); {
			case math.IsNaN(y) || t >= 0 && math.IsNaN(e.Y[t]):
			case math.IsNaN(level):
				level = y
			default:
				errors, level = append(errors, (y-level)/unit), level+gain*(y-level)
			}
		}
		if best == nil || floats.Norm(errors, 2) < floats.Norm(best, 2) {
			best = errors
		}
	}
	return best
}
