package changes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
)

// frame lays each region on the population's periods.
type frame struct {
	layout
	periods []int64
	// whole is the population's series, and totals its measures by period.
	whole  changepoint.Series
	totals grid
	// size and volume are the population's mean size, and its [changepoint.Record.Volume].
	size, volume float64
	lasting      int
	// ofRegion is used again for each region.
	ofRegion grid
	finder   changepoint.Finder
}

// grid has the measures of each period. One that has no value is NaN, or 0 if it is a sum or a count.
type grid [][]float64

func newFrame(l layout, population *cube.Table) (f *frame, err error) {
	f = &frame{layout: l}
	if err := f.findPeriods(population); err != nil {
		return nil, err
	}
	f.totals, f.ofRegion = f.newGrid(), f.newGrid()
	if err := f.read(f.totals, population); err != nil {
		return nil, err
	}
	f.filled = slices.DeleteFunc(slices.Clone(f.filled), f.isOptional)
	f.whole = changepoint.Series{Adds: f.adds, Times: make([]float64, len(f.periods))}
	for t, period := range f.periods {
		f.whole.Times[t] = float64(period)
	}
	f.whole.Values, f.whole.Sizes = f.values(f.totals)
	f.whole.Cycles = f.cycles()
	f.size = meanSize(f.whole)
	f.volume = changepoint.Record{Values: f.whole.Values, Sizes: f.whole.Sizes}.Volume()
	f.lasting = cmp.Or(f.MinLength, f.usualLength())
	return f, nil
}

func (f *frame) findPeriods(population *cube.Table) error {
	const mostFilled = 100_000
	for _, row := range population.Rows {
		if period := f.Number(row[0]); !row[0].IsNull() && f.first <= period && period <= f.last {
			f.periods = append(f.periods, period)
		}
	}
	if f.periods = slices.Compact(f.periods); len(f.periods) == 0 {
		return fault.Inputf("no row has a time in %s among the periods that are read", f.Column)
	}
	if f.Missing != "zero" {
		return nil
	}
	first, last := f.periods[0], f.periods[len(f.periods)-1]
	if last-first > mostFilled {
		return fault.Inputf("%s to %s are too many periods to fill with zeros; use a longer --grain, or --gaps unknown",
			f.Label(first), f.Label(last))
	}
	f.periods = nil
	for period := first; period <= last; period++ {
		f.periods = append(f.periods, period)
	}
	return nil
}

// usualLength is long enough that a holiday is no change: up to three weeks, or eight longer periods.
func (f *frame) usualLength() int {
	const days = 21
	longest := 8
	switch {
	case f.Calendar.Grain == calendar.Day:
		longest = days
	case f.WithinDay():
		longest = days * f.Seasons()[0]
	}
	return max(3, min(len(f.periods)/25, longest))
}

// cycles are those that people live by. Whole numbers have none, so one is looked for in the population.
func (f *frame) cycles() (cycles []changepoint.Cycle) {
	const daysInYear = 365.2425
	grain := f.Calendar.Grain
	if grain == calendar.Step {
		if cycle, found := changepoint.FindCycle(f.whole); found {
			cycles = append(cycles, cycle)
		}
		return cycles
	}
	clock := make([]float64, len(f.periods))
	for t, period := range f.periods {
		clock[t] = float64(f.Phase(period))
	}
	if grain != calendar.Week {
		for _, length := range f.Seasons() {
			cycles = append(cycles, changepoint.Repeating(length, clock))
		}
	}
	if days, byWeek := map[calendar.Grain]float64{calendar.Day: 1, calendar.Week: 7}[grain]; byWeek {
		year := changepoint.Cycle{Length: daysInYear / days, Phases: make([]int, len(f.periods))}
		for t, period := range f.periods {
			middle := f.Date(period).AddDate(0, 0, int(days)/2)
			year.Phases[t] = min((middle.YearDay()-1)/7, 51)
		}
		cycles = append(cycles, year)
	}
	return cycles
}

func (f *frame) newGrid() grid {
	width := len(f.measures)
	return slices.Collect(slices.Chunk(make([]float64, len(f.periods)*width), width))
}

// read overwrites a grid.
func (f *frame) read(g grid, table *cube.Table) error {
	for t := range g {
		clear(g[t])
		for i, a := range f.metric.Aggregates {
			if !a.Additive() && a.Op != formula.CountDistinct {
				g[t][i] = math.NaN()
			}
		}
	}
	t := 0
	for _, row := range table.Rows {
		if row[0].IsNull() {
			continue
		}
		period := f.Number(row[0])
		for t < len(g) && f.periods[t] < period {
			t++
		}
		if t < len(g) && f.periods[t] == period {
			if err := f.merge(g[t], row[1:]); err != nil {
				return err
			}
		}
	}
	return nil
}

// merge adds a row of features to its period, which has several if it is some minutes long.
func (f *frame) merge(cells []float64, row []cube.Value) error {
	isFirst := cells[f.rows] == 0
	for i, value := range row {
		switch x, op := value.Float(), f.op(i); {
		case value.IsNull():
		case math.IsNaN(x):
			return fault.Inputf("%s gives %s values, and a series needs numbers", f.measures[i], value.Kind())
		case isFirst || math.IsNaN(cells[i]):
			cells[i] = x
		case op == formula.Sum || op == formula.Count:
			cells[i] += x
		case op == formula.Min:
			cells[i] = min(cells[i], x)
		case op == formula.Max:
			cells[i] = max(cells[i], x)
		default:
			return fault.Inputf("%s cannot be combined over several minutes; use the grain minute or hour",
				f.measures[i])
		}
	}
	return nil
}

// series returns a region's, and its share of the population's size.
func (f *frame) series(features *cube.Table) (s changepoint.Series, support float64, err error) {
	g := f.ofRegion
	if err := f.read(g, features); err != nil {
		return s, 0, err
	}
	s = f.whole
	s.Values, s.Sizes = f.values(g)
	f.maskIdle(s.Values, g)
	s.Rest = f.rest(g)
	if support = meanSize(s) / f.size; !(support <= 1) { // parts of a sum may cancel
		support = 1
	}
	return s, support, nil
}

func meanSize(s changepoint.Series) float64 {
	if s.Sizes == nil {
		return changepoint.MeanSize(s.Values)
	}
	return changepoint.MeanSize(s.Sizes)
}

// values returns the metric by period and, unless it is a sum, how much stands behind each value.
func (f *frame) values(g grid) (values, sizes []float64) {
	values = make([]float64, len(g))
	for t, cells := range g {
		values[t] = f.value(cells)
	}
	for _, count := range f.filled {
		f.maskBlanks(values, g, count)
	}
	if f.adds {
		return values, nil
	}
	sizes = make([]float64, len(g))
	for t, cells := range g {
		sizes[t] = cells[f.rows]
		if f.denominator != nil && f.metric.Additive() {
			sizes[t] = math.Abs(floats.Dot(f.denominator, cells[:len(f.denominator)]))
		}
	}
	return values, sizes
}

func (f *frame) value(cells []float64) float64 {
	value := f.metric.Eval(cells[:len(f.metric.Aggregates)])
	if math.IsInf(value, 0) || cells[f.rows] == 0 && !f.adds {
		return math.NaN()
	}
	return value
}

// rest returns the metric in the other rows. Where parts cannot be subtracted, as of a median, the whole stands in.
func (f *frame) rest(g grid) []float64 {
	if !f.metric.Additive() {
		return f.whole.Values
	}
	rest, others := make([]float64, len(g)), make([]float64, len(f.measures))
	for t, cells := range g {
		floats.SubTo(others, f.totals[t], cells)
		rest[t] = math.NaN()
		if others[f.rows] > 0 && !math.IsNaN(f.whole.Values[t]) {
			rest[t] = f.value(others)
		}
	}
	return rest
}
