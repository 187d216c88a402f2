package timeseries

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// impact is one thread's evaluator of a [CausalImpact].
type impact struct {
	*frame
	settings CausalImpact
	// predictors are the controls, then the rest of the population.
	predictors [][]float64
	// observed is the series before any point was left out.
	observed []float64
	// weights combine the tested periods into one number.
	weights []float64
	rest    []float64
}

func newImpact(m CausalImpact, f *frame) *impact {
	e := &impact{frame: f, settings: m}
	e.observed, e.weights, e.rest = make([]float64, len(f.Y)), make([]float64, f.tested), make([]float64, len(f.measures))
	if m.Trend {
		floats.Span(f.addRegressors(1, regressionPriors)[0], -1, 1)
	}
	predictors := len(f.controls)
	if m.Rest {
		predictors++
	}
	e.predictors = f.addRegressors(predictors, regressionPriors)
	return e
}

func (e *impact) evaluate(region cube.Region, table *cube.Table, out *ram.Result) error {
	if err := e.load(table); err != nil {
		return err
	}
	copy(e.observed, e.Y)
	tail := uncalibrated
	if e.settings.History {
		tail = e.fitTail()
		e.leaveOutAnomalies()
	}
	e.readPredictors(region)
	actual, periods := e.combineTested()
	out.Set("actual", actual)
	reason := e.fit()
	alpha := tail.raw(bsts.Alpha)
	if reason == "" {
		prediction := e.report(out, e.window, e.weights, alpha)
		raw := prediction.PValue(actual)
		effect, pValue := actual-prediction.Mean, tail.calibrated(raw)
		out.Set("effect", effect)
		out.Set("relative_effect", relative(effect, prediction.Mean))
		out.Set("p_value", pValue)
		out.Set("importance_score", e.importance(effect/periods, pValue))
		if e.settings.History {
			out.Set("raw_p_value", raw)
		}
	} else {
		out.SetValue("reason", cube.Text(reason))
	}
	for t := e.begins; e.settings.Points && t < len(e.Y); t++ {
		out.Detail(e.Start(e.period(t)))
		out.Set("actual", e.observed[t])
		if reason == "" {
			e.report(out, t, []float64{1}, alpha)
		}
	}
	return nil
}

// report sets the prediction of a weighted sum of points, and its interval.
func (e *impact) report(out *ram.Result, from int, weights []float64, alpha float64) bsts.Distribution {
	prediction := e.model.Predict(from, weights).Within(e.bounds())
	lower, upper := e.model.Interval(prediction, alpha)
	out.Set("expected", prediction.Mean)
	out.Set("lower", lower)
	out.Set("upper", upper)
	return prediction
}

// combineTested sets the weights. It returns the metric over the tested periods, and the weights' sum.
func (e *impact) combineTested() (actual, periods float64) {
	pooled := e.denominator != nil && floats.Sum(e.sizes[e.window:]) > 0
	for i, y := range e.Y[e.window:] {
		switch {
		case math.IsNaN(y):
			e.weights[i] = 0
		case pooled:
			e.weights[i] = e.sizes[e.window+i]
		default:
			e.weights[i] = 1
		}
	}
	if periods = floats.Sum(e.weights); periods == 0 {
		return math.NaN(), 0
	}
	for i := range e.weights {
		if !e.adds() {
			e.weights[i] /= periods
		}
		if e.weights[i] > 0 {
			actual += e.weights[i] * e.Y[e.window+i]
		}
	}
	return actual, floats.Sum(e.weights)
}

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
