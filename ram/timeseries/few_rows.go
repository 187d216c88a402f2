package timeseries

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// leastPValue bounds what so few events can show, where three moments describe them badly. The k tested
// rows are all there by chance with probability π^k, and all n rows stay away with at least exp(-2πn).
// The search's gate leaves regions out by the same bound.
func (e *impact) leastPValue() float64 {
	share := float64(e.tested) / float64(len(e.Y))
	all := e.tally.pooled[e.rows]
	tested := all - e.tally.past[e.rows]
	return min(math.Pow(share, tested), math.Exp(-2*share*all))
}

// fewRowsFloor serves the metrics of events whose noise cannot be counted. It is the chance that
// the rows which decide the tested value are the most extreme of the region's.
func (e *impact) fewRowsFloor(actual, expected float64) float64 {
	share, rows := float64(e.tested)/float64(len(e.Y)), e.tally.pooled[e.rows]-e.tally.past[e.rows]
	floor := math.Pow(share, rows)
	for _, a := range e.metric.Aggregates {
		if _, rank, ok := a.Percentile(); ok { // m given rows of k can be chosen in up to (ek/m)^m ways
			beyond := float64(min(rank.Parts, rank.Whole-rank.Parts)) / float64(rank.Whole)
			floor = max(floor, math.Pow(math.E*share, max(1, rows*beyond)))
		}
		outward := a.Op == formula.Max && actual > expected || a.Op == formula.Min && actual < expected
		// One row decides an extreme. That is news only if the whole table has had no such row.
		if outward && slices.ContainsFunc(e.wholePast, func(y float64) bool { return (y-actual)*(actual-expected) >= 0 }) {
			floor = max(floor, share)
		}
	}
	return min(1, floor)
}
