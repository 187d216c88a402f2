package changes

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// layout is what the settings come to on a schema.
type layout struct {
	Model
	calendar.Calendar
	metric *formula.Formula
	// measures begin with the metric's aggregates.
	measures []string
	// denominator weighs the aggregates, if the metric is a ratio.
	denominator []float64
	// adds says that the metric is 0 without rows, as a sum or a count is.
	adds bool
	// rows is the position of the count of rows, and filled are those of the counts of what is summed.
	rows   int
	filled []filled
	// first and last bound the periods.
	first, last int64
}

// filled is the count of the values that a sum adds up.
type filled struct {
	operand  string
	position int
}

func (m Model) layout(schema cube.Schema) (l layout, err error) {
	switch {
	case m.Metric == "":
		return l, fault.Inputf(`say what to measure, as in --metric "sum(revenue)"`)
	case m.Missing != "" && m.Missing != "zero" && m.Missing != "unknown":
		return l, fault.Inputf("--gaps must be zero or unknown, not %q", m.Missing)
	case m.MinLength < 0 || m.MinLength == 1:
		return l, fault.Inputf("--min-length must be at least 2; for single periods, use outliers")
	}
	l = layout{Model: m, first: math.MinInt64, last: math.MaxInt64}
	if l.Calendar, err = calendar.New(schema, m.Time, m.Grain, m.Zone); err != nil {
		return l, err
	}
	if m.From != "" {
		if l.first, _, err = l.Covered(m.From); err != nil {
			return l, err
		}
	}
	if m.To != "" {
		if _, l.last, err = l.Covered(m.To); err != nil {
			return l, err
		}
	}
	if l.metric, err = formula.Parse(m.Metric, schema); err != nil {
		return l, err
	}
	return l, l.addMeasures()
}

func (l *layout) addMeasures() error {
	_, l.adds = l.metric.Linear()
	for _, a := range l.metric.Aggregates {
		if a.Population {
			return fault.Inputf("population(...) cannot stand in the series %q; "+
				"each region is held against the other rows anyway", l.Metric)
		}
		l.measures = append(l.measures, a.String())
		l.adds = l.adds && (a.Additive() || a.Op == formula.CountDistinct)
	}
	if _, denominator, ok := l.metric.Ratio(); ok {
		l.denominator = denominator
	}
	l.rows = l.position("count(*)")
	for _, a := range l.metric.Aggregates {
		count := formula.Aggregate{Op: formula.Count, Arg: a.Arg, Filter: a.Filter}
		// A mean passes over blanks, and a filter makes them on purpose.
		if a.Op == formula.Sum && a.Filter == "" && !slices.Contains(l.metric.Aggregates, count) {
			l.filled = append(l.filled, filled{a.Arg, l.position(count.String())})
		}
	}
	return nil
}

// position adds a measure if it is new.
func (l *layout) position(measure string) int {
	if !slices.Contains(l.measures, measure) {
		l.measures = append(l.measures, measure)
	}
	return slices.Index(l.measures, measure)
}

// op says how a measure is aggregated.
func (l *layout) op(measure int) formula.Op {
	if measure < len(l.metric.Aggregates) {
		return l.metric.Aggregates[measure].Op
	}
	return formula.Count
}

func (l *layout) scope() string {
	if l.Model.From == "" || l.To == "" {
		return ""
	}
	return l.Between(l.first, l.last)
}
