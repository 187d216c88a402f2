package timeseries

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// The measures that hold earlier results: raw_p_value and expected, as they were then.
const (
	pastPValue   = "past_p_value"
	pastExpected = "past_expected"
)

const (
	// A past point is an anomaly below the first raw p-value, and so are neighbours to one side
	// below the second, which are as rare together.
	anomalous, suspicious = 1e-4, 1e-2
	// fewestLasting is how many anomalies in a row, all to one side, make a new normal.
	fewestLasting = 3
)

func (l *layout) addHistory() {
	l.lookback = max(l.window, facts.CalibrationPeriods)
	l.addMeasure(pastPValue, formula.Stored)
	l.addMeasure(pastExpected, formula.Stored)
}

// lasting is how many periods a shift takes to become the new normal, and for twice as many it can
// still turn out to be an incident. An outage of some hours is no new normal, so within a day it takes
// a day, or as much as the window can spare.
func (l *layout) lasting() int {
	if !l.WithinDay() {
		return fewestLasting
	}
	return max(fewestLasting, min(l.Seasons()[0], l.window/4))
}

func (f *frame) pastResult(t int) (pValue, expected float64) {
	row := f.row(f.cells, t)
	return row[len(row)-2], row[len(row)-1]
}

// side returns +1 or -1 for a suspicious past point above or below its prediction, and 0 for any other point.
func (f *frame) side(t int) float64 {
	if pValue, expected := f.pastResult(t); pValue < suspicious && !math.IsNaN(f.Y[t]-expected) && !f.absences.unknown[t] {
		return math.Copysign(1, f.Y[t]-expected)
	}
	return 0
}

// leaveOutAnomalies makes transient anomalies unknown, so that the filter's own estimate stands in
// for them, and restarts the level where a shift has lasted.
func (e *impact) leaveOutAnomalies() {
	brief := 0
	for t := 0; t < e.window; {
		side, end := e.runFrom(t)
		if end-t >= e.lasting() {
			actual, usual := e.levelsOf(t, t+e.lasting())
			back, undone := e.undoneAt(t, end)
			if e.Restart[t] = !undone; !undone && usual > 0 && e.shiftsInProportion() {
				floats.Scale(actual/usual, e.Y[:t])
			}
			end = max(end, back)
		} else if side != 0 {
			brief += min(end-t, fewestLasting-1)
		}
		for leave := side != 0 && !e.Restart[t]; t < end; t++ {
			if leave {
				e.Y[t] = math.NaN()
			}
		}
	}
	if brief > e.window/5 { // the series has become noisier, which the model must get to see
		copy(e.Y, e.observed)
	}
}

// runFrom returns the side and the end of the anomaly that starts at a point. Its side is 0 if none does.
func (e *impact) runFrom(start int) (side float64, end int) {
	side, end = e.side(start), start+1
	for side != 0 && end < e.window && e.side(end) == side {
		end++
	}
	if pValue, _ := e.pastResult(start); side == 0 || end-start == 1 && pValue >= anomalous {
		return 0, end
	}
	// The night's few rows may not show that an outage goes on.
	for t, lull := end, (e.lasting()-fewestLasting)/2; t < e.window && t-end <= lull; t++ {
		if e.side(t) == side {
			end = t + 1
		}
	}
	return side, end
}

// shiftsInProportion reports whether the series is a sum with a daily swing. That is as large as its
// level, and would be wrong at every hour if only the level moved.
func (e *impact) shiftsInProportion() bool {
	if !e.WithinDay() || !e.adds() {
		return false
	}
	low, _, _ := extent(e.Y)
	return low >= 0
}

// levelsOf returns the mean of some past points, and the mean that was expected of them.
func (e *impact) levelsOf(start, end int) (actual, usual float64) {
	known := 0.0
	for t := start; t < end; t++ {
		if _, expected := e.pastResult(t); !math.IsNaN(e.Y[t] - expected) {
			actual, usual, known = actual+e.Y[t], usual+expected, known+1
		}
	}
	return actual / known, usual / known
}

// undoneAt finds the point, the tested one included, at which a young shift went most of the way back.
// The shift was then an incident, and the recovery is no anomaly.
func (e *impact) undoneAt(start, end int) (back int, undone bool) {
	shifted, unshifted := e.levelsOf(start, end)
	inProportion := e.shiftsInProportion() && unshifted > 0
	for t := end; t <= min(start+2*e.lasting(), e.window); t++ {
		_, usual := e.pastResult(start)
		if len(e.cycles) > 0 { // else a weekend could pass for a recovery
			if before := t - ((t-start)/e.cycles[0]+1)*e.cycles[0]; before >= 0 && !math.IsNaN(e.Y[before]) {
				usual = e.Y[before]
			}
		}
		shift := shifted - unshifted
		if inProportion {
			shift *= usual / unshifted
		}
		if (e.Y[t]-usual)/shift < 1.0/3 {
			return t, true
		}
	}
	return 0, false
}
