package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/counting"
)

// events holds the positions among the measures of what [facts.Table] names.
type events struct {
	gross      int
	levels     []level
	rowMoments []int
}

type level struct {
	dimensions []string
	moments    []int
}

func (l *layout) addFacts(known *facts.Table) {
	if l.facts = known; known == nil {
		if !l.adds() && l.denominator == nil {
			l.rows = l.addMeasure(rowCount, formula.Count)
		}
		return
	}
	add := func(measures ...string) (positions []int) {
		for _, measure := range measures {
			positions = append(positions, l.addMeasure(measure, formula.Sum))
		}
		return positions
	}
	l.filled = add(known.Filled...)
	if l.rows, l.weight = add(known.Rows)[0], add(known.Weight)[0]; !known.Events {
		return
	}
	l.events = &events{rowMoments: add(known.RowMoments...)}
	for _, parts := range known.Levels {
		l.events.gross, l.events.levels = add(known.Gross)[0], append(l.events.levels, level{parts.Dimensions, add(parts.Moments...)})
	}
}

// tally is a region's events in the known past and in the tested periods.
type tally struct {
	// past and pooled are the totals of each measure, without and with the tested periods.
	past, pooled []float64
	level        level
	// exact says that the level cuts the units as the region does. If not, it overstates the noise.
	exact bool
}

// count adds up the measures, and picks the level that fits the region best.
func (e *impact) count(region cube.Region) {
	c := &e.tally
	clear(c.past)
	for t, y := range e.Y {
		if t == e.window {
			copy(c.pooled, c.past)
		}
		totals := c.past
		if t >= e.window {
			totals = c.pooled
		}
		for i, value := range e.row(e.cells, t) {
			if !math.IsNaN(value) && !math.IsNaN(y) {
				totals[i] += value
			}
		}
	}
	fixes := func(name string) bool { _, fixed := region.Get(name); return fixed }
	cuts, size := 0, func(l level) float64 { return c.pooled[l.moments[len(l.moments)-1]] }
	for i, l := range e.events.levels {
		if slices.ContainsFunc(l.dimensions, func(name string) bool { return !fixes(name) }) {
			continue
		}
		if len(l.dimensions) == 1 {
			cuts++
		}
		if i == 0 || size(l) <= size(c.level) {
			c.level = l
		}
	}
	c.exact = len(c.level.dimensions) == cuts || len(e.events.levels) == 0
}

// weighted returns the numerator or the denominator of some totals.
func (e *impact) weighted(weights, totals []float64) float64 {
	e.values = e.values[:0]
	for _, i := range e.metric.measures {
		e.values = append(e.values, totals[i])
	}
	return floats.Dot(weights, e.values)
}

// countable reports whether the noise of the metric follows from the events in it.
func (l *layout) countable() bool {
	return l.events != nil && (len(l.events.levels) > 0 || l.adds() && counts(l.metric.Formula))
}

// signed reports whether some of the amounts in the totals are negative.
func (e *impact) signed(totals []float64) bool {
	net := e.weighted(e.numerator, totals)
	return net < 0 || len(e.events.levels) > 0 && totals[e.events.gross] > net*(1+1e-9)
}

// noiseOf returns the noise of the units in some totals, but for its share.
func (e *impact) noiseOf(totals []float64) counting.Noise {
	if e.denominator != nil {
		return e.ratioNoise(totals)
	}
	if len(e.events.levels) == 0 { // each value of a distinct count is a unit
		step := floats.Norm(e.numerator, math.Inf(1))
		return counting.Noise{Squares: step * math.Abs(e.weighted(e.numerator, totals)), Up: step, Down: step, Emptying: !e.signed(totals)}
	}
	squares, cubes := totals[e.tally.level.moments[0]], totals[e.tally.level.moments[1]]
	noise := counting.Noise{Squares: squares, Up: cubes / squares, Down: cubes / squares}
	if !e.signed(totals) { // large units cannot lengthen the lower tail, and two moments bound it
		noise.Down, noise.Emptying = squares/totals[e.events.gross], true
	}
	return noise
}

// ratioNoise is that of the residuals r = x - μn, where μ is the ratio of the totals. Their
// skewness is taken from rows, and their variance from units where that is larger.
func (e *impact) ratioNoise(totals []float64) counting.Noise {
	mu := e.weighted(e.numerator, totals) / e.weighted(e.denominator, totals)
	second := func(m []int) float64 { return totals[m[0]] - 2*mu*totals[m[1]] + mu*mu*totals[m[2]] }
	m := e.events.rowMoments
	ofRows := second(m)
	if !(ofRows > 1e-11*totals[m[0]]) { // the rows are all alike, up to rounding
		return counting.Noise{}
	}
	squares := max(ofRows, second(e.tally.level.moments))
	lean := (totals[m[3]] - 3*mu*totals[m[4]] + 3*mu*mu*totals[m[5]] - mu*mu*mu*totals[m[6]]) / ofRows
	up, down := lean, -lean
	if e.signed(totals) { // a charge and its refund cancel in the third moment
		up, down = math.Abs(lean), math.Abs(lean)
	}
	step := func(lean float64) float64 {
		return min(max(lean, math.Sqrt(ofRows/totals[e.rows])/2)*math.Sqrt(squares/ofRows), math.Sqrt(squares))
	}
	return counting.Noise{Squares: squares, Up: step(up), Down: step(down)}
}
