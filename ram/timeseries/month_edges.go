package timeseries

import (
	"math"

	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// Bills, salaries and subscriptions come on a month's first or last day. Months differ in length,
// so no season can learn that.

var edgePriors = []float64{bsts.Absent, 30, 100_000}

// markMonthEdges notes each point's edge, and gives the tested one a regressor if the window has its like.
func (e *impact) markMonthEdges() {
	e.edges = make([]int, len(e.Y))
	for t := range e.edges {
		e.edges[t] = e.MonthEdge(e.period(t))
	}
	if e.tested > 1 || e.edges[e.window] == 0 {
		return
	}
	for t := e.begins; t < e.window && e.testedEdge == 0; t++ {
		if e.edges[t] == e.edges[e.window] {
			e.testedEdge = e.edges[t]
		}
	}
	if e.testedEdge != 0 {
		e.onEdge = e.addRegressors(1, edgePriors)[0]
	}
}

// allowForMonthEdges deals with the edges on which the region stands out from its other days.
// Those like the tested day get the noise of their size, and the others are left out, as they
// would widen the interval of an ordinary day. It reports whether the tested day is such an edge.
func (e *impact) allowForMonthEdges() (testedStandsOut bool) {
	clear(e.onEdge)
	for t := e.begins; t < e.window && e.testedEdge != 0; t++ {
		if e.edges[t] == e.testedEdge { // it was an anomaly only as long as it was not known to recur
			e.Y[t] = e.observed[t]
		}
	}
	usual, days := e.meanOnEdge(0)
	if days < minWindow {
		return false
	}
	deviation := e.deviationOffEdges(usual) / days
	for _, edge := range [2]int{-1, 1} {
		const standardErrors = 5
		mean, n := e.meanOnEdge(edge)
		standsOut := math.Abs(mean-usual)*math.Sqrt(n) > standardErrors*deviation
		// One earlier edge may have been an incident. It is a habit if the tested one repeats it.
		today := e.Y[e.window]
		learnt := edge == e.testedEdge && (n > 1 || standsOut && math.Abs(today-mean) < math.Abs(today-usual))
		for t := range e.Y {
			switch {
			case e.edges[t] != edge:
			case learnt:
				if e.onEdge[t], testedStandsOut = 1, standsOut; standsOut && usual > 0 {
					e.Variance[t] *= max(1, mean/usual*mean/usual)
				}
			case standsOut && t < e.window && e.tested == 1:
				e.Y[t] = math.NaN()
			}
		}
	}
	return testedStandsOut
}

func (e *impact) isLearnt(t int) bool { return !math.IsNaN(e.Y[t]) && !e.absences.unknown[t] }

// meanOnEdge returns the mean and the number of the past points on one edge, or for 0 on neither.
func (e *impact) meanOnEdge(edge int) (mean, n float64) {
	for t, y := range e.Y[:e.window] {
		if e.edges[t] == edge && e.isLearnt(t) {
			mean, n = mean+y, n+1
		}
	}
	return mean / n, n
}

// deviationOffEdges returns the standard deviation of the ordinary days times their number, by
// way of their absolute deviations.
func (e *impact) deviationOffEdges(mean float64) (total float64) {
	for t, y := range e.Y[:e.window] {
		if e.edges[t] == 0 && e.isLearnt(t) {
			total += math.Abs(y - mean)
		}
	}
	return total * math.Sqrt(math.Pi/2)
}
