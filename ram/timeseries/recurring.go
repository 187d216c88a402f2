package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// No window shows that it is Christmas, or the day on which bills are paid. So the tested period is also predicted
// as the like periods of earlier years and months went, each against the two ordinary ones before it. That takes
// a few dozen periods from the whole history.

// recurrence is a [calendar.Recurrence] by the frame's points.
type recurrence struct {
	calendar.Recurrence
	// occurrences are those that the population has, each followed by its references.
	occurrences [][3]int
}

// findRecurrences needs the population's cells.
func (e *impact) findRecurrences() {
	if len(e.precedents) == 0 {
		return
	}
	pointsOf := func(period int64) [3]int {
		references := e.References(period)
		return [3]int{e.point(period), e.point(references[0]), e.point(references[1])}
	}
	e.references = pointsOf(e.last)
	for _, r := range e.Recurrences(e.last) {
		found := recurrence{Recurrence: r}
		for _, period := range r.Periods {
			points := pointsOf(period)
			known := e.hasRows(e.population, points[1]) || e.hasRows(e.population, points[2])
			if known && !e.ignores(period) {
				found.occurrences = append(found.occurrences, points)
			}
		}
		if len(found.occurrences) > 0 {
			e.recurrences = append(e.recurrences, found)
		}
		if r.Yearly && len(found.occurrences) > 1 { // customs change, so the latest may speak alone
			e.recurrences = append(e.recurrences, recurrence{r, found.occurrences[:1]})
		}
	}
}

// allowForRecurrences returns the verdict of the recurrence that predicts the tested value best, if one shows
// that the period is special, and else the ordinary one.
func (e *impact) allowForRecurrences(region cube.Region, ordinary verdict, actual float64) verdict {
	best, support, surprise := ordinary, 0, actual-ordinary.Mean
	consider := func(predictions []float64, reference float64, dependable bool) {
		const clear, certain = 2, 4 // in standard deviations of an ordinary period
		effect := agreedEffect(predictions, ordinary.Mean, reference)
		size := math.Abs(effect) / ordinary.Deviation
		// A chance effect must not talk a real incident down, so a slight one has to account for half of it.
		explains := ordinary.p < bsts.Alpha && effect*surprise > 0 && size > clear &&
			(size > certain || effect/surprise > 0.5)
		due := dependable && len(predictions) > 1 && size > certain
		if !explains && !due {
			return
		}
		prediction := predictAs(predictions, ordinary.Distribution).Within(e.bounds())
		// Fewer occurrences that say the same would win only by being vaguer.
		repeats := len(predictions) < support && math.Abs(prediction.Mean-best.Mean) < best.Deviation
		if p := prediction.PValue(actual); due || p > best.p && !repeats {
			best = verdict{Distribution: prediction, p: p, steady: ordinary.steady}
			best.ordinary, best.recurs = ordinary.Mean, true
			support = len(predictions)
		}
	}
	for _, r := range e.recurrences {
		if r.Dependable || ordinary.p < bsts.Alpha {
			byDifference, byFactor, reference := e.repeat(r)
			consider(byDifference, reference, r.Dependable)
			consider(byFactor, reference, false)
		}
	}
	// A region may be too young, or too noisy, to show what the whole does. A steady one follows it anyway.
	if len(region) > 0 && e.whole.recurs && e.whole.ordinary > 0 && ordinary.steady == nil {
		consider([]float64{ordinary.Mean * e.whole.Mean / e.whole.ordinary}, ordinary.Mean, false)
	}
	return best
}

// repeat returns what the tested value would be if it differed from its references as each occurrence did, by as
// much or by the same factor. It also returns the level of those references.
func (e *impact) repeat(r recurrence) (byDifference, byFactor []float64, reference float64) {
	byDifference, byFactor = e.predictions[0][:0], e.predictions[1][:0]
	for _, points := range r.occurrences {
		var now, then, n float64
		for i := 1; i < len(points); i++ {
			own, earlier := e.valueAt(e.references[i]), e.valueAt(points[i])
			if t := e.references[i]; t >= 0 && t < e.window {
				own = e.Y[t] // which is unknown if it was an anomaly
			}
			if !math.IsNaN(own+earlier) && e.hasRows(e.population, points[i]) {
				now, then, n = now+own, then+earlier, n+1
			}
		}
		value := e.valueAt(points[0])
		if n == 0 || math.IsNaN(value) || value == 0 && then == 0 { // the region was not there yet
			continue
		}
		reference = now / n
		byDifference = append(byDifference, reference+value-then/n)
		if now > 0 && then > 0 && value >= 0 {
			byFactor = append(byFactor, value*now/then)
		}
	}
	return byDifference, byFactor, reference
}

// valueAt returns the metric at any point that was read, as the rows give it.
func (e *impact) valueAt(t int) float64 {
	row := e.row(e.cells, t)
	if e.isBlank(row) {
		return math.NaN()
	}
	return e.frame.evaluate(e.metric, row)
}

// agreedEffect returns how far most predictions lie beyond both the ordinary one and the references. Beyond the
// first alone, they would only say that the level has moved lately. It sorts them.
func agreedEffect(predictions []float64, ordinary, reference float64) float64 {
	n := len(predictions)
	if n == 0 {
		return 0
	}
	slices.Sort(predictions)
	up, down := predictions[(n-1)/2], predictions[n/2]
	const leastOwn = 0.25 // of the effect, which must not come from the references
	switch {
	case up > ordinary && up-reference > leastOwn*(up-ordinary):
		return up - ordinary
	case down < ordinary && reference-down > leastOwn*(ordinary-down):
		return down - ordinary
	}
	return 0
}

// predictAs returns the distribution of one more occurrence, about the median of some sorted ones. To an ordinary
// period's noise it adds their own spread, and a prior one of a quarter of the effect.
func predictAs(predictions []float64, ordinary bsts.Distribution) bsts.Distribution {
	const priorSpread, priorFreedom = 0.25, 8
	count := len(predictions)
	n, median := float64(count), (predictions[(count-1)/2]+predictions[count/2])/2
	prior := priorSpread * (median - ordinary.Mean)
	spread := stat.MomentAbout(2, predictions, median, nil) + prior*prior/n
	return bsts.Student(median, math.Sqrt(ordinary.Deviation*ordinary.Deviation+spread*(1+1/n)), priorFreedom+n)
}

// wasAlwaysClosed reports whether the population had no rows in any occurrence of some recurrence.
func (e *impact) wasAlwaysClosed() bool {
	wasOpen := func(points [3]int) bool { return e.hasRows(e.population, points[0]) }
	return slices.ContainsFunc(e.recurrences, func(r recurrence) bool {
		return !slices.ContainsFunc(r.occurrences, wasOpen) && (r.Yearly || len(r.occurrences) > 1)
	})
}

// knowsTimeOfYear reports whether the population reaches back to the same time of an earlier year.
func (e *impact) knowsTimeOfYear() bool {
	return slices.ContainsFunc(e.recurrences, func(r recurrence) bool { return r.Yearly })
}
