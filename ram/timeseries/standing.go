package timeseries

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/counting"
)

// standingSignals let the search for outliers hold regions against each other. A model gives them
// when it has been told the table's facts.
var standingSignals = []ram.Signal{
	{Name: facts.Budget, Doc: "the region's share of the error budget, which grows with its size"},
	{Name: facts.Priority}, {Name: facts.Size}, {Name: facts.Moved}, {Name: facts.Base}, {Name: facts.Noise}, {Name: facts.Evidence},
	{Name: facts.LacksYear},
}

// movement is a region's effect in a form that adds up over regions. The signals of the same names describe it.
type movement struct{ moved, base, noise, evidence float64 }

// size returns the region's share of the population: half by rows, and half by weight. It counts
// the tested periods with the window, and so does not depend on how the rows fall between the two.
func (f *frame) size() float64 {
	byRows, byWeight := f.share(f.rows, 0), f.share(f.weight, 0)
	if math.IsNaN(byWeight) {
		return byRows
	}
	return (byRows + byWeight) / 2
}

// share returns the region's part of the population's total of a measure, from a point on.
func (f *frame) share(measure, from int) float64 {
	var own, whole float64
	for t := from; t < len(f.Y); t++ {
		if value := f.row(f.cells, t)[measure]; value > 0 {
			own += value
		}
		if value := f.row(f.population, t)[measure]; value > 0 {
			whole += value
		}
	}
	return min(1, own/whole)
}

func (f *frame) setStanding(out *ram.Result, region cube.Region, pValue, importance float64, m movement) {
	if f.facts == nil {
		return
	}
	size := f.size()
	budget := size * f.facts.Budget[min(len(region), len(f.facts.Budget)-1)]
	if pValue/budget <= facts.Farthest { // it ranks above any importance, so that no top leaves it out
		importance = 1e300 / (1 + pValue/budget)
	}
	out.Set(facts.Budget, budget)
	out.Set(facts.Priority, importance)
	out.Set(facts.Size, size)
	out.Set(facts.Moved, m.moved)
	out.Set(facts.Base, m.base)
	out.Set(facts.Noise, m.noise)
	out.Set(facts.Evidence, m.evidence)
}

// volume is how much stands behind the metric in the tested periods, unless it is a sum.
func (e *impact) volume() float64 {
	if e.adds() {
		return 1
	}
	return floats.Sum(e.sizes[e.window:])
}

// movement judges every region by the noise of the whole, scaled to the region's size as that of a count
// would be. By its own noise, a quiet part of a region that moved would outrank the region.
func (e *impact) movement(v verdict, actual float64) movement {
	if e.facts == nil {
		return movement{}
	}
	volume := e.volume()
	m := movement{moved: (actual - v.Mean) * volume, base: math.NaN(), noise: v.Deviation * volume}
	if floor, _ := e.bounds(); floor == 0 {
		m.base = v.Mean * volume
	}
	wholeBase, wholeNoise := e.whole.Mean*e.wholeVolume, e.whole.Deviation*e.wholeVolume
	switch {
	case !(wholeNoise > 0):
		m.evidence = m.moved * m.moved / m.noise / m.noise
	case m.base >= 0 && wholeBase > 0:
		m.evidence = counting.PoissonDeviance(m.base+m.moved, max(m.base, m.noise/2)) * wholeBase / wholeNoise / wholeNoise
	default:
		m.evidence = m.moved * m.moved / e.size() / wholeNoise / wholeNoise
	}
	return m
}

// tellOfAbsences adds to the population's result what its periods without rows mean.
func (f *frame) tellOfAbsences(out *ram.Result) {
	if f.absences.empty {
		out.SetValue("reason", cube.Text(facts.ReasonEmpty))
	}
	if strays := f.absences.strays; len(strays) > 0 && f.metric.zeroed {
		out.Warn("the window has no rows at all in %d of its periods (the last is %s), which are not learnt from; "+
			"if they are true zeros, use --gaps zero, or missing: zero in a job", len(strays), f.Format(f.period(strays[len(strays)-1])))
	}
}
