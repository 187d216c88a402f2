package timeseries

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// Small values of a dimension come and go all the time. A large one that does is an incident.

// isLargeAndNew reports whether a region began in the last few periods, with a large share of a sum. It then
// leaves those periods out, so that the region is held against the zeros before them.
func (e *impact) isLargeAndNew() bool {
	first := e.firstSeen(0)
	if e.facts == nil || !e.adds() || !e.metric.zeroed || e.window-first >= fewestLasting {
		return false
	}
	if !(e.share(e.weight, e.window) >= facts.LargeShare) {
		return false
	}
	for t := first; t < e.window; t++ {
		e.Y[t] = math.NaN()
	}
	return true
}

// pValueOfEnding tests a large region that has no rows now by their number alone, which is steady even where the
// amounts are too erratic for a zero to stand out. It is 1 for any other region.
func (e *impact) pValueOfEnding() float64 {
	if e.events == nil || e.firstSeen(e.window) < len(e.Y) || !(e.share(e.weight, 0) >= facts.LargeShare) {
		return 1
	}
	counts := e.rowCounts()
	n := float64(len(counts))
	mean, variance := stat.MeanVariance(counts, nil)
	variance += 1 / (n - 1) // as if one row had been amiss once
	if n < minWindow {
		return 1
	}
	return bsts.Student(mean, math.Sqrt(variance*(1+1/n)), n-1).PValue(0)
}
