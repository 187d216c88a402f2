package changes

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
	"github.com/hocabeam/hocabeam/ram"
)

// usualBlanks is the share of rows without a value in the better periods: one in five has fewer.
func (f *frame) usualBlanks(g grid, count filled) float64 {
	var shares []float64
	for _, cells := range g {
		if cells[f.rows] > 0 {
			shares = append(shares, 1-cells[count.position]/cells[f.rows])
		}
	}
	if len(shares) == 0 {
		return 0
	}
	slices.Sort(shares)
	return shares[len(shares)/5]
}

// isOptional reports whether a blank means "none", as with refunds, and is no fault.
func (f *frame) isOptional(count filled) bool { return f.usualBlanks(f.totals, count) > 0.2 }

// maskBlanks makes a period unknown if all its rows are blank, or far more than usual: a sum takes them for 0.
func (f *frame) maskBlanks(values []float64, g grid, count filled) {
	if !slices.ContainsFunc(g, func(cells []float64) bool { return cells[count.position] < cells[f.rows] }) {
		return
	}
	const slight, deviations = 0.01, 4
	usual := f.usualBlanks(g, count)
	for t, cells := range g {
		rows := cells[f.rows]
		blanks := 1 - cells[count.position]/rows
		if blanks == 1 || blanks > usual+slight+deviations*math.Sqrt(usual*(1-usual)/rows) {
			values[t] = math.NaN()
		}
	}
}

// maskIdle passes over the idle periods of a region with blanks, where the whole is unknown. Otherwise only those
// would be left of its faulty time, and pass for an end.
func (f *frame) maskIdle(values []float64, g grid) {
	if !f.adds || !slices.ContainsFunc(values, math.IsNaN) {
		return
	}
	for t, cells := range g {
		if cells[f.rows] == 0 && math.IsNaN(f.whole.Values[t]) {
			values[t] = math.NaN()
		}
	}
}

func (f *frame) warnOfBlanks(whole changepoint.Series, out *ram.Result) {
	for _, count := range f.filled {
		masked := make([]float64, len(whole.Values))
		f.maskBlanks(masked, f.totals, count)
		var periods []string
		for t, value := range masked {
			if math.IsNaN(value) {
				periods = append(periods, f.Label(f.periods[t]))
			}
		}
		if periods != nil {
			out.Warn("%s is blank in more rows than usual in %s, which the series that hold those rows pass over; "+
				"if a blank means 0, add up coalesce(%[1]s, 0)", count.operand, figure.List(periods, 3))
		}
	}
}
