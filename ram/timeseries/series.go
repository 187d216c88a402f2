package timeseries

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// Series holds the settings that turn a region into a series.
type Series struct {
	Metric  string   `json:"metric" doc:"formula over aggregates, such as sum(cost) or sum(cost)/sum(clicks)"`
	Time    string   `json:"time" doc:"column of dates, timestamps or whole numbers, or a SQL expression for a timestamp"`
	Grain   string   `json:"grain,omitempty" doc:"minute, hour, day, week, month, quarter, year, or such as '15 minutes' (default: from the data)"`
	Zone    string   `json:"zone,omitempty" doc:"time zone whose clock cuts timestamps into periods (default UTC)"`
	At      string   `json:"at,omitempty" doc:"a time in the last period to test (default: the newest)"`
	Window  int      `json:"window,omitempty" doc:"how many periods before the tested ones to learn from (default 30; up to 168 periods shorter than a day, and more for rows that come every few days)"`
	Missing string   `json:"missing,omitempty" doc:"what a period without rows is: zero or unknown (default: zero for sums and counts, unless the whole table lacks it or the region is always closed then; else unknown)"`
	Ignore  []string `json:"ignore,omitempty" doc:"times whose periods are not learnt from; a date covers its whole day"`
	Seasons []int    `json:"seasons,omitempty" doc:"lengths of cycles in periods, or [1] for none (default: the day, week or year, if the window holds it twice)"`
}

const (
	usualWindow = 30
	// windowWithinDay is a week of hours. It shows the time of day, and how bursty a series is.
	windowWithinDay = 168
	minWindow       = bsts.MinInnovations + 1
	maxPeriods      = 10_000
	maxSeasons      = 3
)

// layout is what a model's settings come to on a schema.
type layout struct {
	calendar.Calendar
	metric   operand
	controls []operand
	// numerator and denominator weigh the metric's aggregates. A sum has only a numerator.
	numerator, denominator []float64
	// measures are the features, and merges says how each combines within a period.
	measures []string
	merges   []formula.Op
	// rows and weight are positions among the measures, or -1.
	rows, weight int
	// filled are the positions of [facts.Table.Filled].
	filled []int
	facts  *facts.Table
	// events is set if the facts say that rows are single events.
	events  *events
	missing string
	// ignored holds the first and the last period of each span that is not learnt from.
	ignored [][2]int64
	cycles  []int
	window  int
	// lookback is how many periods before the tested ones are read; it is at least the window.
	lookback int
	// recurs says that the tested period is compared with its recurrences, for which the precedents are read.
	recurs     bool
	precedents []int64
	// last and tested place the tested periods; from and at are the settings that gave them.
	last     int64
	tested   int
	from, at string
}

// operand is a formula whose aggregates are among the measures.
type operand struct {
	*formula.Formula
	measures []int
	// zeroed says that a period without a value counts as zero.
	zeroed bool
}

func (s Series) layout(schema cube.Schema, known *facts.Table) (*layout, error) {
	l := &layout{window: cmp.Or(s.Window, usualWindow), tested: 1, at: s.At, cycles: s.Seasons, rows: -1, weight: -1, missing: s.Missing}
	l.lookback = l.window
	switch {
	case s.Metric == "":
		return nil, fault.Inputf("say which metric to follow, such as sum(revenue)")
	case l.window < minWindow || l.window > maxPeriods:
		return nil, fault.Inputf("the window must be between %d and %d periods, not %d", minWindow, maxPeriods, s.Window)
	case s.Missing != "" && s.Missing != "zero" && s.Missing != "unknown":
		return nil, fault.Inputf("missing must be zero or unknown, not %q", s.Missing)
	case len(s.Seasons) > maxSeasons || slices.ContainsFunc(s.Seasons, func(n int) bool { return n < 1 || n > l.window }):
		return nil, fault.Inputf("give up to %d seasons, each between 1 and the window of %d periods, not %v", maxSeasons, l.window, s.Seasons)
	}
	var err error
	if l.Calendar, err = s.calendar(schema); err != nil {
		return nil, err
	}
	if len(l.cycles) == 0 {
		l.cycles = slices.DeleteFunc(l.Seasons(), func(n int) bool { return 2*n > l.window })
	}
	if l.metric, err = l.addOperand(s.Metric, s.Missing, schema); err != nil {
		return nil, err
	}
	if weights, ok := l.metric.Linear(); ok {
		l.numerator = weights
	} else if numerator, denominator, ok := l.metric.Ratio(); ok {
		l.numerator, l.denominator = numerator, denominator
	}
	l.addFacts(known)
	for _, text := range s.Ignore {
		first, last, err := l.Covered(text)
		if l.ignored = append(l.ignored, [2]int64{first, last}); err != nil {
			return nil, err
		}
	}
	if s.At != "" {
		l.last, err = l.Parse(s.At)
	}
	return l, err
}

func (s Series) calendar(schema cube.Schema) (calendar.Calendar, error) {
	return calendar.New(schema, s.Time, s.Grain, s.Zone)
}

const rowCount = "count(*)"

// adds reports whether the metric of several periods is their total rather than their mean.
func (l *layout) adds() bool {
	return l.numerator != nil && l.denominator == nil && (l.metric.zeroed || counts(l.metric.Formula))
}

// counts reports whether every aggregate is 0 over no rows.
func counts(f *formula.Formula) bool {
	return !slices.ContainsFunc(f.Aggregates, func(a formula.Aggregate) bool { return !a.Additive() && a.Op != formula.CountDistinct })
}

func (l *layout) addOperand(text, missing string, schema cube.Schema) (operand, error) {
	f, err := formula.Parse(text, schema)
	if err != nil {
		return operand{}, err
	}
	o := operand{Formula: f, zeroed: missing == "zero" || (missing == "" && counts(f) && f.Eval(make([]float64, len(f.Aggregates))) == 0)}
	for _, a := range f.Aggregates {
		if a.Population {
			return o, fault.Inputf("population(...) cannot stand in the series %q; to allow for the population, set rest", text)
		}
		o.measures = append(o.measures, l.addMeasure(a.String(), a.Op))
	}
	return o, nil
}

func (l *layout) addMeasure(measure string, merge formula.Op) int {
	if !slices.Contains(l.measures, measure) {
		l.measures, l.merges = append(l.measures, measure), append(l.merges, merge)
	}
	return slices.Index(l.measures, measure)
}

// place fixes the last tested period, and with it how many there are.
func (l *layout) place(last int64) error {
	if l.last = last; l.from == "" {
		if l.recurs {
			l.precedents = l.Precedents(last)
		}
		return nil
	}
	first, err := l.Parse(l.from)
	if err != nil {
		return err
	}
	if first > last || last-first >= maxPeriods {
		return fault.Inputf("from must lie between 0 and %d periods before %s, and %s does not", maxPeriods-1, l.Format(last), l.from)
	}
	l.tested = int(last-first) + 1
	return nil
}

func (l *layout) ignores(period int64) bool {
	return slices.ContainsFunc(l.ignored, func(span [2]int64) bool { return span[0] <= period && period <= span[1] })
}

// firstTested returns the number of the first tested period.
func (l *layout) firstTested() int64 { return l.last - int64(l.tested) + 1 }

// scope returns the condition for the tested periods and some before, if they are known yet.
func (l *layout) scope(before int) string {
	if l.at == "" {
		return ""
	}
	return l.Between(l.firstTested()-int64(before), l.last)
}

// beforeLookback returns the precedents that would not be read otherwise.
func (l *layout) beforeLookback() []int64 {
	n, _ := slices.BinarySearch(l.precedents, l.firstTested()-int64(l.lookback))
	return l.precedents[:n]
}

func (l *layout) plan(signals []ram.Signal, evaluator func(*frame) ram.Evaluate) ram.Plan {
	if l.facts != nil {
		signals = slices.Concat(signals, standingSignals)
		signals[slices.IndexFunc(signals, func(s ram.Signal) bool { return s.QValueOf != "" })].WeightedBy = facts.Budget
	}
	scope := l.scope(l.lookback)
	if earlier := l.beforeLookback(); len(earlier) > 0 {
		scope = l.Between(earlier[0], l.last) + " AND (" + scope + " OR " + strings.Join(l.Ranges(earlier), " OR ") + ")"
	}
	return ram.Plan{
		Features: l.Features(l.measures...),
		Signals:  signals,
		Scope:    scope,
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			f, err := newFrame(*l, population)
			if err != nil {
				return nil, err
			}
			return evaluator(f), nil
		},
	}
}

func (l *layout) gate(metric string) entity.Weight {
	return entity.Weight{Metric: metric, Where: l.scope(l.window)}
}
