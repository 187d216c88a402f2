package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// A region has two kinds of evidence about its noise: its units, and its past. The past is measured in
// multiples of the units' variance, and overrules them as far as it proves:
//
//   - If it proves nothing, the region is steady, and the units test it.
//   - If it is overdispersed, the region has seasons or drift of its own. The series model predicts it,
//     and the units are a floor under its noise: the larger of the two p-values counts.
//   - If it is far underdispersed, the rows run to a timetable, and the past decides alone.
//   - So it does if the rows are totals, and there are no units.

// proven returns the multiple of the units' variance that a past proves. Less noise makes alerts, and so
// takes far more proof: with 30 periods a quarter of the variance, against one and a half times it.
func proven(d noise.Dispersion) float64 {
	const ofMore, ofLess = 0.04, 2e-5
	if d.ChiSquare < d.Freedom {
		return d.Proven(ofLess)
	}
	return d.Proven(ofMore)
}

// weigh tests a series that has enough points. A new region has no past to show whether its rows are totals, and
// is taken to be like the table.
func (e *impact) weigh(region cube.Region, actual float64, isNew bool) verdict {
	if !e.hasUnits() || isNew && e.regularTable {
		return e.judgeSeries(actual)
	}
	e.count(region)
	if !e.countable() {
		v := e.judgeSeries(actual)
		v.p = max(v.p, e.fewRowsFloor(actual, v.Mean))
		return v
	}
	if e.leaveOutGiantUnit(actual) {
		e.count(region)
	}
	s := e.fitSteady()
	followsWhole := len(region) > 0 && !e.hasClosed && len(e.predictors) == 0 && !slices.Contains(e.Restart, true)
	if followsWhole && !isNew && s.units.Variance() > 0 && proven(s.dispersion) == 1 {
		return e.judgeSteady(actual, s)
	}
	v := e.judgeSeries(actual)
	// A spike's units say how high the region can go by chance, but not how low.
	if len(e.spikes) > 0 && e.spikes[0]*(actual-v.Mean) < 0 {
		e.count(region)
		s = e.fitSteady()
	}
	return e.withUnitsFloor(v, actual, s)
}

// withUnitsFloor puts the noise of the units under the verdict of the series model.
func (e *impact) withUnitsFloor(v verdict, actual float64, s steady) verdict {
	units, expected := s.units, v.Mean
	if v.reason != "" || !(units.Variance() > 0) {
		return v
	}
	if units.Emptying && s.rate > 0 { // a sparse series can be predicted at 0, beside which any unit is a miracle
		expected = max(expected, min(s.expected()/4, actual))
		units.Share = expected / (expected + e.weighted(e.numerator, e.tally.past))
	}
	// The prediction's variance, and that of the past's units, in the scale of the excess.
	scale := (1 - units.Share) * s.volume
	seen := v.Deviation * v.Deviation * scale * scale
	earlier := e.noiseOf(e.tally.past)
	ofPast := units.Share * earlier.Squares
	excess := scale * (actual - expected)

	const farBelow = 0.25 // a long window proves slighter differences, beside which one large unit is still no news
	past := noise.Dispersion{ChiSquare: s.dispersion.Freedom * seen / ofPast, Freedom: s.dispersion.Freedom}
	// The model can take a few large units for a new level or a season, and so seem sure. A timetable
	// has a unit that matters in most periods.
	credible := earlier.Effective() >= s.dispersion.Freedom/2
	underdispersed := credible && seen < farBelow*ofPast && proven(past) < 1
	// Units that are cut otherwise than the region prove nothing. Nor does a new level, if chance may have made it.
	_, regular := e.rowsPerPeriod()
	if underdispersed && e.tally.exact && (regular || !slices.Contains(e.Restart, true)) {
		return v
	}
	if regular && units.Emptying { // only the sizes vary, as with a meter's readings: Σ(x - x̄)² in place of Σx²
		total := e.weighted(e.numerator, e.tally.pooled)
		units.Squares = max(units.Squares-total*total/e.tally.pooled[e.rows], rounding*units.Squares)
		units.Down = units.Squares / total
	}
	if seen < units.Variance() {
		v.Distribution = v.Widened(math.Sqrt(units.Variance()) / scale).Within(e.bounds())
	}
	v.p = max(v.p, units.PValue(excess), e.leastPValue())
	return v
}

// hasUnits reports whether the region's rows may have come by chance. A row or two in every period are
// its totals, if the whole table is as regular. If it is not, they are more like a daily flight, which is an event.
func (e *impact) hasUnits() bool {
	const mostLines = 2.5
	if e.events == nil {
		return false
	}
	// One that is seldom open has too few periods to prove that. But it keeps to a timetable, as chance does not.
	if e.Prior.Points > 0 {
		counts := e.rowCounts()
		if len(counts) > fewestOpen && slices.Min(counts) == slices.Max(counts) && counts[0] <= mostLines {
			return false
		}
	}
	if !e.regularTable {
		return true
	}
	mean, regular := e.rowsPerPeriod()
	return !regular || mean > mostLines
}

// rowsPerPeriod returns their mean in the known past, and whether they are proven steadier than a Poisson count.
func (e *impact) rowsPerPeriod() (mean float64, regular bool) {
	counts := e.rowCounts()
	mean, variance := stat.MeanVariance(counts, nil)
	freedom := float64(len(counts) - 1)
	return mean, proven(noise.Dispersion{ChiSquare: freedom * variance / mean, Freedom: freedom}) < 1
}

// rowCounts are those of the known past.
func (e *impact) rowCounts() (counts []float64) {
	for t, y := range e.Y[:e.window] {
		switch rows := e.row(e.cells, t)[e.rows]; {
		case rows > 0:
			counts = append(counts, rows)
		case !math.IsNaN(y) || !e.metric.zeroed && e.row(e.population, t)[e.rows] > 0: // it was not closed
			counts = append(counts, 0)
		}
	}
	return counts
}
