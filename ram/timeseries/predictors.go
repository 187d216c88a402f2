package timeseries

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
)

// readPredictors fills the regressors. A point at which a control is unknown is left out.
func (e *impact) readPredictors(region cube.Region) {
	for i, control := range e.controls {
		for t := range e.Y {
			if e.predictors[i][t] = e.frame.evaluate(control, e.row(e.cells, t)); math.IsNaN(e.predictors[i][t]) {
				e.Y[t] = math.NaN()
			}
		}
	}
	if e.settings.Rest {
		e.readRest(region, e.predictors[len(e.controls)])
	}
	for _, x := range e.predictors {
		e.standardize(x)
	}
}

// readRest computes the metric of all other rows. Where that is unknown at some point, as for a
// region that holds everything, the model does without it.
func (e *impact) readRest(region cube.Region, x []float64) {
	for t, y := range e.Y {
		copy(e.rest, e.row(e.population, t))
		for i, own := range e.row(e.cells, t) {
			if math.Abs(e.rest[i]-own) <= rounding*math.Abs(own) {
				e.rest[i] = 0
			} else if !math.IsNaN(own) {
				e.rest[i] -= own
			}
		}
		if x[t] = e.frame.evaluate(e.metric, e.rest); region.Degree() == 0 || (math.IsNaN(x[t]) && !math.IsNaN(y)) {
			clear(x)
			return
		}
	}
}
