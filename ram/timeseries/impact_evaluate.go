package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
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
	// recurrences are those that the population has, and references the tested point followed by its own.
	recurrences []recurrence
	references  [3]int
	// spikes are the errors of the points that the fit has left out.
	spikes []float64
	tally  tally
	// whole is the verdict on the population, and shape its course.
	whole       verdict
	wholeVolume float64
	wholePast   []float64
	shape       shape
	// regularTable says that the population has about the same number of rows in every period.
	regularTable bool

	rest        []float64
	predictions [2][3]float64
}

// verdict is the prediction for a region's tested periods, and how surprising they are.
type verdict struct {
	bsts.Distribution
	// reason says why there is nothing else.
	reason string
	// p is the p-value before any calibration by the series' own surprises.
	p float64
	// steady is set if the prediction does not come from the time-series model.
	steady *steady
	// fitted says that p is the series model's, or larger, so that the model's errors can calibrate it.
	fitted bool
	// ordinary is the mean that a recurrence has replaced, if recurs.
	ordinary float64
	recurs   bool
	// isNew says that the region has only just begun.
	isNew bool
}

// newImpact is given the frame with the population loaded.
func newImpact(m CausalImpact, f *frame) *impact {
	e := &impact{frame: f, settings: m}
	e.observed, e.weights, e.rest = make([]float64, len(f.Y)), make([]float64, f.tested), make([]float64, len(f.measures))
	e.tally = tally{past: make([]float64, len(f.measures)), pooled: make([]float64, len(f.measures))}
	if m.Trend {
		floats.Span(f.addRegressors(1, regressionPriors)[0], -1, 1)
	}
	predictors := len(f.controls)
	if m.Rest {
		predictors++
	}
	e.predictors = f.addRegressors(predictors, regressionPriors)
	e.findRecurrences()
	if e.absences.empty && e.wasAlwaysClosed() {
		e.absences.empty, e.absences.closed = false, true
	}
	e.shape = shape{levels: slices.Repeat([]float64{1}, len(f.Y)), tested: float64(f.tested)}
	e.wholePast = slices.Clone(f.Y[:f.window])
	e.whole, _, _ = e.judge(nil)
	e.wholeVolume = e.volume()
	e.learnShape(e.whole)
	return e
}

// judge tests the series that is loaded. It also returns the metric in the tested periods, and how many they count for.
func (e *impact) judge(region cube.Region) (v verdict, actual, periods float64) {
	e.leaveOutMasked(region)
	copy(e.observed, e.Y)
	if e.settings.History {
		e.leaveOutAnomalies()
	}
	closed := e.leaveOutAbsences()
	e.readPredictors(region)
	if actual, periods = e.combineTested(); closed {
		return verdict{reason: reasonClosed}, e.observed[len(e.Y)-1], periods
	}
	if len(region) == 0 && e.events != nil {
		_, e.regularTable = e.rowsPerPeriod()
	}
	e.Prior, e.spikes = bsts.Prior{}, e.spikes[:0]
	reason := e.untestable()
	isNew := reason == reasonNew && e.isLargeAndNew()
	if reason != "" && !isNew && (reason != reasonShort || !e.borrowNoise()) {
		return verdict{reason: reason}, actual, periods
	}
	if v = e.weigh(region, actual, isNew); v.reason != "" {
		return v, actual, periods
	}
	if p := e.pValueOfEnding(); p < v.p && len(region) > 0 {
		v.p, v.fitted = p, false
	}
	v = e.allowForRecurrences(region, v, actual)
	v.isNew = isNew && !v.recurs
	return v, actual, periods
}

// judgeSeries tests a region by its past alone.
func (e *impact) judgeSeries(actual float64) verdict {
	if reason := e.fit(); reason != "" {
		return verdict{reason: reason}
	}
	if e.intervene() { // a large spike can mask a smaller one
		e.intervene()
	}
	prediction := e.model.Predict(e.window, e.weights).Within(e.bounds())
	return verdict{Distribution: prediction, p: prediction.PValue(actual), fitted: true}
}

// fewestOpen is how many open periods give a region that is mostly closed a level.
const fewestOpen = 3

// borrowNoise serves a region that is open too seldom to show its own noise, such as once a week. Its variance
// shrinks towards the whole's, scaled to the region's size as that of a count would be.
func (e *impact) borrowNoise() bool {
	const worth = 8 // in points of the region's own
	_, _, open := extent(e.Y[:e.window])
	if !e.hasClosed || open < fewestOpen || e.tested > 1 || !(e.whole.Mean > 0) || math.IsNaN(e.Y[e.window]) {
		return false
	}
	e.Prior = bsts.Prior{Points: worth, Deviation: e.whole.Deviation * math.Sqrt(e.meanWhereKnown(e.Y)/e.whole.Mean)}
	return true
}

func (e *impact) evaluate(region cube.Region, table *cube.Table, out *ram.Result) error {
	if err := e.load(table); err != nil {
		return err
	}
	v, actual, periods := e.judge(region)
	out.Set("actual", actual)
	alpha := bsts.Alpha
	if v.reason == "" {
		var pValue float64
		pValue, alpha = e.calibrate(v, actual)
		e.setInterval(out, v.Distribution, alpha)
		effect := actual - v.Mean
		out.Set("effect", effect)
		out.Set("relative_effect", relative(effect, v.Mean))
		out.Set("p_value", pValue)
		importance := e.importance(effect/periods, pValue)
		out.Set("importance_score", importance)
		if e.settings.History {
			out.Set("raw_p_value", v.p)
		}
		e.setStanding(out, region, pValue, importance, e.movement(v, actual))
	}
	e.setReason(out, v, actual, periods)
	if len(region) == 0 {
		e.tellOfAbsences(out)
		if e.facts != nil && len(e.precedents) > 0 && !e.knowsTimeOfYear() {
			out.Set(facts.LacksYear, 1)
		}
	}
	if e.settings.Points {
		e.setPoints(out, v, alpha)
	}
	return nil
}

// setReason gives the search for outliers what a series that is too short for a test still shows: its mean so far.
func (e *impact) setReason(out *ram.Result, v verdict, actual, periods float64) {
	if v.isNew {
		out.SetValue("reason", cube.Text(reasonNew))
	} else if v.reason != "" {
		out.SetValue("reason", cube.Text(v.reason))
	}
	if v.reason == reasonShort && e.facts != nil {
		expected := periods * stat.Mean(slices.DeleteFunc(slices.Clone(e.Y[:e.window]), math.IsNaN), nil)
		out.Set("expected", expected)
		out.Set("effect", actual-expected)
		out.Set("relative_effect", relative(actual-expected, expected))
	}
}

func (e *impact) setInterval(out *ram.Result, prediction bsts.Distribution, alpha float64) {
	lower, upper := e.model.Interval(prediction, alpha)
	out.Set("expected", prediction.Mean)
	out.Set("lower", lower)
	out.Set("upper", upper)
}

func (e *impact) setPoints(out *ram.Result, v verdict, alpha float64) {
	for t := e.begins; t < len(e.Y); t++ {
		out.Detail(e.Start(e.period(t)))
		switch out.Set("actual", e.observed[t]); {
		case v.reason != "" || e.hasClosed && e.closed[t]:
		case e.tested == 1 && t == e.window:
			e.setInterval(out, v.Distribution, alpha)
		case v.steady == nil:
			e.setInterval(out, e.model.Predict(t, []float64{1}).Within(e.bounds()), alpha)
		case e.exposure(t) > 0:
			mean, scale := v.steady.rate*e.exposure(t), math.Sqrt(e.exposure(t)/v.steady.testedExposure)
			if e.denominator != nil {
				mean, scale = v.steady.rate, 1/scale
			}
			e.setInterval(out, bsts.Student(mean, v.Deviation*scale, steadyFreedom).Within(e.bounds()), alpha)
		}
	}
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
