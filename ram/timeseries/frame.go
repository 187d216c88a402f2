package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// frame lays one region at a time on the window and the tested periods. Its points count from
// the start of the window; those of the lookback before that are negative. The precedents that are
// earlier still come after the tested periods.
type frame struct {
	layout
	bsts.Data
	model bsts.Model
	// cells holds the measures of each point, and NaN where there is none.
	cells, population []float64
	// begins is the first point at which the population has rows. Nothing is known before it.
	begins int
	// sizes is how much stands behind each point: its denominator, or else its rows.
	sizes []float64
	// populationLevel and populationSize are the means of its absolute metric and of its sizes.
	populationLevel, populationSize float64
	// phases number the points by the local clock.
	phases   []int64
	absences absences
	// closed marks the points at which the loaded region is always idle, if hasClosed.
	closed    []bool
	hasClosed bool

	idle, open []bool
	values     []float64
}

func newFrame(l layout, population *cube.Table) (*frame, error) {
	rows := population.Rows
	if len(rows) == 0 || rows[len(rows)-1][0].IsNull() {
		if l.at != "" {
			return nil, l.noRows()
		}
		return nil, fault.Inputf("no row has a time in %s", l.Column)
	}
	if l.at == "" {
		if err := l.place(l.Number(rows[len(rows)-1][0])); err != nil {
			return nil, err
		}
	}
	n := l.window + l.tested
	f := &frame{layout: l, sizes: make([]float64, n)}
	f.cells = make([]float64, (l.lookback+l.tested+len(l.beforeLookback()))*len(l.measures))
	f.Data = bsts.Data{Y: make([]float64, n), Variance: make([]float64, n), Restart: make([]bool, n), Past: l.window}
	f.idle, f.phases = make([]bool, n), make([]int64, n)
	for t := range f.phases {
		f.phases[t] = f.Phase(f.period(t))
	}
	f.addSeasons()
	if err := f.readCells(population); err != nil {
		return nil, err
	}
	if f.population, f.begins = slices.Clone(f.cells), f.firstSeen(0); f.begins == n {
		return nil, l.noRows()
	}
	f.readMetric()
	f.populationLevel, f.populationSize = f.meanWhereKnown(f.Y), f.meanWhereKnown(f.sizes)
	f.absences = f.findAbsences()
	return f, nil
}

func (l *layout) noRows() error {
	return fault.Inputf("there are no rows at %s; choose a time that the data has", l.Format(l.last))
}

// period returns the number of a point's period.
func (f *frame) period(t int) int64 { return f.firstTested() + int64(t-f.window) }

// unread is the point of a period that the frame has no place for.
const unread = math.MinInt

// point is the inverse of period, and knows the precedents too.
func (f *frame) point(period int64) int {
	if t := period - f.period(0); t >= int64(f.window-f.lookback) && t < int64(len(f.Y)) {
		return int(t)
	}
	if i, found := slices.BinarySearch(f.precedents, period); found {
		return len(f.Y) + i
	}
	return unread
}

// row returns the measures of a point, from the region's or the population's cells.
func (f *frame) row(cells []float64, t int) []float64 {
	return cells[(t+f.lookback-f.window)*len(f.measures):][:len(f.measures)]
}

func (f *frame) load(table *cube.Table) error {
	err := f.readCells(table)
	f.readMetric()
	return err
}

func (f *frame) readCells(table *cube.Table) error {
	for i := range f.cells {
		f.cells[i] = math.NaN()
	}
	for _, row := range table.Rows {
		t := f.point(f.Number(row[0]))
		if row[0].IsNull() || t == unread {
			continue
		}
		cells := f.row(f.cells, t)
		for i, known := range cells {
			switch value := row[i+1].Float(); {
			case row[i+1].IsNull():
			case math.IsNaN(value):
				return fault.Inputf("%s gives %s values, and a series needs numbers", f.measures[i], row[i+1].Kind())
			case math.IsNaN(known):
				cells[i] = value
			case f.merges[i] == formula.Sum || f.merges[i] == formula.Count:
				cells[i] += value
			case f.merges[i] == formula.Min:
				cells[i] = min(known, value)
			case f.merges[i] == formula.Max:
				cells[i] = max(known, value)
			default:
				return fault.Inputf("%s cannot be combined over several minutes; use the grain minute or hour", f.measures[i])
			}
		}
	}
	return nil
}

// firstSeen returns the first point from t on at which the region has rows.
func (f *frame) firstSeen(t int) int {
	for t < len(f.Y) && !f.hasRows(f.cells, t) {
		t++
	}
	return t
}

func (f *frame) hasRows(cells []float64, t int) bool {
	row := f.row(cells, t)
	return slices.ContainsFunc(f.metric.measures, func(i int) bool { return !math.IsNaN(row[i]) })
}

// evaluate returns an operand's value in a row, and leaves its aggregates in f.values.
func (f *frame) evaluate(o operand, row []float64) float64 {
	f.values = f.values[:0]
	for _, i := range o.measures {
		f.values = append(f.values, row[i])
	}
	switch value := o.Eval(f.values); {
	case math.IsInf(value, 0):
		return math.NaN()
	case math.IsNaN(value) && o.zeroed:
		return 0
	default:
		return value
	}
}

// readMetric sets the series, and its noise: a ratio's variance is inverse to its denominator,
// and that of a median of events to their number.
func (f *frame) readMetric() {
	for t := range f.Y {
		row := f.row(f.cells, t)
		f.Y[t], f.sizes[t], f.Variance[t], f.Restart[t] = f.evaluate(f.metric, row), 1, 1, false
		if f.denominator != nil {
			f.sizes[t] = math.Abs(floats.Dot(f.denominator, f.values))
		} else if !f.adds() {
			f.sizes[t] = row[f.rows]
		}
		if math.IsNaN(f.sizes[t]) || math.IsInf(f.sizes[t], 0) {
			f.sizes[t] = 0
		}
		if t < f.begins || f.isBlank(row) {
			f.Y[t] = math.NaN()
		}
	}
	if f.denominator != nil || f.events != nil && !f.adds() && !f.extreme() {
		typical := f.meanWhereKnown(f.sizes)
		for t, size := range f.sizes {
			if size > 0 {
				f.Variance[t] = typical / size
			}
		}
	}
}

// isBlank reports whether a point has rows, but no value of something that the metric adds up.
func (f *frame) isBlank(row []float64) bool {
	return slices.ContainsFunc(f.filled, func(i int) bool { return row[f.rows] > 0 && row[i] == 0 })
}

// extreme reports whether the metric has a minimum or a maximum, which more rows do not steady.
func (l *layout) extreme() bool {
	return slices.Contains(l.merges, formula.Min) || slices.Contains(l.merges, formula.Max)
}

// meanWhereKnown returns the mean absolute value at the points at which the metric is known.
func (f *frame) meanWhereKnown(values []float64) float64 {
	var total, n float64
	for t, y := range f.Y {
		if !math.IsNaN(y) {
			total, n = total+math.Abs(values[t]), n+1
		}
	}
	return total / n
}

// importance weighs surprise by how far a change in the region moves the population's metric.
func (f *frame) importance(changePerPeriod, pValue float64) float64 {
	return math.Abs(changePerPeriod) * f.meanWhereKnown(f.sizes) / f.populationSize / f.populationLevel * -math.Log10(pValue)
}
