package pastmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// ForecastOdds are the prior odds against a finding where the past is the only evidence. They are low, as whoever
// asks for a forecast wants to know what missed it.
const ForecastOdds = 2

// usualMisses is the number of standard errors within which a forecast usually falls.
const usualMisses = 2

// clearEvidence is that from which a single, given departure is believed.
const clearEvidence = noise.Clearly * noise.Clearly / 2.0

// Judge weighs regions of a population.
type Judge struct {
	*Setting
	whole Series
	// now and before are the test window and the latest of its baseline.
	now, before int
	// level is the size of the metric, and wholeError the standard error of a sum's forecast.
	level, wholeError float64
	// material is the least effect of a finding.
	material float64
}

// NewJudge needs a past whose first comparison has a baseline.
func NewJudge(s *Setting, whole Series) *Judge {
	j := &Judge{Setting: s, whole: whole, now: s.Comparisons[0].Test, before: s.Comparisons[0].Baseline[0]}
	for _, w := range []int{j.now, j.before} {
		level := whole[w][grossAmount]
		if s.ratio() {
			level /= whole[w][volume]
		}
		j.level = max(j.level, level)
	}
	const trivial = 0.02 // of what the whole departed by
	all, _ := j.Whole()
	j.material = s.Material * j.level
	if beside := trivial * math.Abs(all.Effect); beside > j.material {
		j.material = beside
	}
	if !s.ratio() {
		j.wholeError = all.standardError
	}
	return j
}

func (j *Judge) aspects() []aspect {
	if j.ratio() {
		return []aspect{ofRate, ofVolume}
	}
	return []aspect{ofSum}
}

func (j *Judge) alone(s Series, a aspect) forecast { return j.forecast(j.view(s, a), nil) }

// Case is how a region stands to its past.
type Case struct {
	aspect aspect
	forecast
	// Evidence is the log of how much likelier the rows are if they left their past.
	Evidence float64
	// Effect is what their departure from it did to the metric. Own is as much of that as they would show alone.
	Effect, Own float64
	// alone is the total that their own past expects, whatever befell the others.
	alone float64
}

// Levels are the metric as it is, and as it was to be expected.
func (c Case) Levels() (actual, expected float64) {
	if c.aspect == ofRate {
		return c.actual / c.exposure, c.alone / c.exposure
	}
	return c.actual, c.alone
}

// Clear reports whether the move itself, usual or not, is beyond the usual misses.
func (c Case) Clear() bool { return math.Abs(c.z*c.move/c.shift()) >= noise.Clearly }

// ByShare reports whether it is the region's share of a ratio's denominator that departed.
func (c Case) ByShare() bool { return c.aspect == ofVolume }

// Shift is about the logarithm of the factor by which it did.
func (c Case) Shift() float64 { return c.shift() }

// Cycle is that at whose every turn the region moves as it did now, or [calendar.Cycles].
func (c Case) Cycle() calendar.Cycle {
	if c.usualMove/c.move >= 0.5 {
		return c.cycle
	}
	return calendar.Cycles
}

// Repeats reports whether the region moved about as far as it always does.
func (c Case) Repeats() bool { return math.Abs(c.shift()) <= math.Abs(c.usualMove)/2 }

// Usual reports whether the past accounts for the move: it is the usual one, or within the usual misses.
// A short past has wide errors, so it must also have missed as far. To begin or to end is never usual.
func (c Case) Usual() bool {
	hasMissedSo := math.Abs(c.z) < usualMisses && math.Abs(c.shift()) <= c.widestMiss
	return c.Repeats() || hasMissedSo && math.Abs(c.move) < sevenfold
}

// Unusual reports whether the move is clearly not the usual one. It may be neither.
func (c Case) Unusual() bool { return !c.Repeats() && c.Evidence >= clearEvidence }

// Known reports whether there is any past to go by.
func (c Case) Known() bool {
	return !math.IsNaN(c.move) && (!math.IsNaN(c.z) || c.cycle != calendar.Cycles)
}

// Weigh returns the strongest case against some rows. They are held against their past beside the other
// rows, which takes out what befell all. If the others are the more restless, their own past may be surer.
func (j *Judge) Weigh(inside, outside Series) (best Case) {
	for i, a := range j.aspects() {
		c := j.weigh(a, inside, outside)
		if i == 0 || c.Evidence > best.Evidence && j.isMaterial(c) || math.IsNaN(best.move) {
			best = c
		}
	}
	return best
}

func (j *Judge) weigh(a aspect, inside, outside Series) Case {
	own, others := j.view(inside, a), j.view(outside, a)
	alone := j.forecast(own, nil)
	c := Case{aspect: a, forecast: j.forecast(own, others), alone: alone.expected}
	// A season of the other rows alone would cast its shadow on these.
	if math.Abs(c.z) > usualMisses {
		if theirs := j.forecast(others, nil); theirs.cycle != calendar.Cycles {
			c.z *= max(0, min(1, (alone.shift()-theirs.shift())/c.shift()))
		}
	}
	if math.Abs(alone.z) > math.Abs(c.z) && c.shift()/alone.shift() >= 0.5 {
		c.z, c.freedom = alone.z, alone.freedom
	}
	// What has no past is no more restless than the whole.
	if isNew := c.expected == 0 && inside[j.before][rows] == 0; isNew && j.wholeError > 0 {
		c.z = max(c.z, c.departure()/j.wholeError)
	}
	c.Evidence, c.Effect = c.evidence(), j.effect(a, c.departure(), inside, outside)
	if share := alone.departure() / c.departure(); share > 0 {
		c.Own = c.Effect * min(1, share)
	}
	return c
}

// effect turns a departure into the units of the metric.
func (j *Judge) effect(a aspect, departure float64, inside, outside Series) float64 {
	rate := func(s Series) float64 {
		return (s[j.now][amount] + s[j.before][amount]) / (s[j.now][volume] + s[j.before][volume])
	}
	switch a {
	case ofRate:
		return departure / j.whole[j.now][volume]
	case ofVolume:
		return departure / j.whole[j.now][volume] * (rate(inside) - rate(outside))
	case ofSum:
	}
	return departure
}

// isMaterial asks more of a change of share, which is often only the effect of something else.
func (j *Judge) isMaterial(c Case) bool {
	const timesForShare = 5
	return math.Abs(c.Effect) >= j.material && (!c.ByShare() || math.Abs(c.Effect) >= timesForShare*j.material)
}

// share is the largest that some rows have of the amounts or the volumes, now or before.
func (j *Judge) share(s Series) (share float64) {
	for _, w := range []int{j.now, j.before} {
		for _, i := range []int{grossAmount, volume} {
			if j.whole[w][i] > 0 {
				share = max(share, s[w][i]/j.whole[w][i])
			}
		}
	}
	return share
}

// logOdds spreads the prior odds evenly over the grouping sets of a degree, and within a set by the regions' size.
func (j *Judge) logOdds(degree int, inside Series) float64 {
	const perDimension = 5 // a longer name is less likely beforehand
	sets := float64(max(1, slices.Max(j.Sets[:degree+1]))) * math.Pow(perDimension, float64(degree-1))
	return max(clearEvidence, math.Log(j.OddsAgainst*sets/j.share(inside)))
}

// interest is about the deviance that a region's own departure accounts for. That is largest for the region that
// changed: its parts have less of the departure, and in a wider one it is diluted. A region that only held up
// while the others fell comes last.
func (j *Judge) interest(c Case, degree int, inside Series) float64 {
	const shorterName = 1.2 // wins unless the longer one accounts for so much more
	size := (math.Abs(c.Own) + 1e-3*math.Abs(c.Effect)) / j.level
	return size * size / j.share(inside) / math.Pow(shorterName, float64(degree))
}

// admits reports whether a case is a finding. A region that is nearly all the rows is the whole.
func (j *Judge) admits(c Case, logOdds float64, inside, outside Series) bool {
	const sliver = 0.1
	return c.Evidence > logOdds && j.isMaterial(c) && !c.Repeats() &&
		j.share(inside) >= j.MinSupport && j.share(outside) >= sliver
}

// Forecast is the test window of some rows, as it is and as their past expects it.
type Forecast struct {
	Rows float64
	// Amount and Volume are the actual one and the expected one. Gross is the actual amounts without their signs.
	Amount, Volume [2]float64
	Gross          float64
}

// Forecast goes by the rows' past alone. A rate that has none is expected to be the whole's.
func (j *Judge) Forecast(s Series) Forecast {
	now := s[j.now]
	f := Forecast{Rows: now[rows], Gross: now[grossAmount]}
	if !j.ratio() {
		f.Amount = [2]float64{now[amount], j.alone(s, ofSum).expected}
		return f
	}
	f.Volume = [2]float64{now[volume], j.alone(s, ofVolume).expected}
	rate := j.alone(s, ofRate).expected / now[volume]
	for _, other := range []Sums{s[j.before], j.whole[j.before]} {
		if math.IsNaN(rate) {
			rate = other[amount] / other[volume]
		}
	}
	f.Amount = [2]float64{now[amount], rate * f.Volume[1]}
	return f
}

// Reconciled forecasts the parts of a whole, and shares out by size what the forecasts lack of the whole's.
func (j *Judge) Reconciled(parts []Series, whole Forecast) []Forecast {
	forecasts := make([]Forecast, len(parts))
	for i, part := range parts {
		forecasts[i] = j.Forecast(part)
	}
	for _, expected := range []func(*Forecast) *float64{
		func(f *Forecast) *float64 { return &f.Amount[1] },
		func(f *Forecast) *float64 { return &f.Volume[1] },
	} {
		lacking, size := *expected(&whole), 0.0
		for i := range forecasts {
			lacking -= *expected(&forecasts[i])
			size += math.Abs(*expected(&forecasts[i]))
		}
		for i := range forecasts {
			share := 1 / float64(len(forecasts))
			if size > 0 {
				share = math.Abs(*expected(&forecasts[i])) / size
			}
			*expected(&forecasts[i]) += share * lacking
		}
	}
	return forecasts
}

// Whole returns the case of all the rows, and half the width of their metric's 95% prediction interval.
func (j *Judge) Whole() (c Case, reach float64) {
	c = Case{aspect: j.aspects()[0]}
	c.forecast = j.alone(j.whole, c.aspect)
	c.alone = c.expected
	c.Evidence, c.Effect = c.evidence(), j.effect(c.aspect, c.departure(), nil, nil)
	return c, j.effect(c.aspect, c.reach(), nil, nil)
}
