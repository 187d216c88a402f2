package timeseries

import (
	"context"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "causal_impact",
		Doc:     "Finds regions whose metric, in one period or several, is far from what a Bayesian structural time-series model expects.",
		Example: CausalImpact{Series: Series{Metric: "sum(revenue)", Time: "day"}},
	})
}

// CausalImpact compares a region's metric in the tested periods with its prediction from the
// window before them: a drifting level, seasons, and optionally a trend and other series. It
// draws no samples, so its answers are the same on every run.
//
// Several tested periods count as one: their total for a sum, their pooled ratio for a ratio,
// and else their mean.
type CausalImpact struct {
	Series
	From     string   `json:"from,omitempty" doc:"a time in the first period to test (default: only the last is tested)"`
	Trend    bool     `json:"trend,omitempty" doc:"allow for steady growth or decline"`
	Controls []string `json:"controls,omitempty" doc:"formulas for other series of the region that predict the metric, and that the event did not touch"`
	Rest     bool     `json:"rest,omitempty" doc:"predict from the rest of the population too, so that a change that all regions share is expected"`
	History  bool     `json:"history,omitempty" doc:"use earlier results, given as the measures past_p_value and past_expected, to calibrate p-values and to leave out transient anomalies"`
	Points   bool     `json:"points,omitempty" doc:"also return actual, expected, lower and upper for every period, keyed by 'period'"`
	// Facts are what the analysis Outliers has found out about the table. Leave them unset.
	Facts *facts.Table `json:"facts,omitempty" doc:"-"`
}

func (m CausalImpact) layout(schema cube.Schema) (*layout, error) {
	l, err := m.Series.layout(schema, m.Facts)
	if err != nil {
		return nil, err
	}
	for _, text := range m.Controls {
		control, err := l.addOperand(text, m.Missing, schema)
		if err != nil {
			return nil, err
		}
		l.controls = append(l.controls, control)
	}
	switch {
	case m.Rest && !l.metric.Additive():
		return nil, fault.Inputf("the rest of the population is known only for a metric made of sums and counts, which %s is not", m.Metric)
	case m.History && m.From != "":
		return nil, fault.Inputf("history calibrates tests of one period, so it cannot be combined with from")
	case m.History:
		l.addHistory()
	}
	l.recurs = len(m.Controls) == 0 && !m.Rest // or else the predictors say what is special
	if l.from = m.From; m.At != "" {
		return l, l.place(l.last)
	}
	return l, nil
}

// Plan implements [ram.Model]. Without [CausalImpact.Resolve] the grain defaults to a day, and
// every row is read to find the newest period.
func (m CausalImpact) Plan(schema cube.Schema) (ram.Plan, error) {
	l, err := m.layout(schema)
	if err != nil {
		return ram.Plan{}, err
	}
	signals := []ram.Signal{
		{Name: "actual", Doc: "the metric in the tested periods"},
		{Name: "expected", Doc: "its prediction"},
		{Name: "lower", Doc: "lower end of the 95% prediction interval"},
		{Name: "upper", Doc: "upper end of the 95% prediction interval"},
		{Name: "effect", Doc: "actual - expected"},
		{Name: "relative_effect", Doc: "effect / |expected|"},
		{Name: "p_value", Doc: "two-sided probability of a value this far out if nothing happened"},
		{Name: "q_value", Doc: "false discovery rate among all regions tested", QValueOf: "p_value"},
		{Name: "importance_score", Doc: "-log10(p_value) times the share of the population's metric that the effect amounts to"},
		{Name: "reason", Doc: reasonDoc, Kind: cube.KindText},
	}
	if m.History {
		if _, err := schema.MeasureIndex(pastPValue); err != nil {
			return ram.Plan{}, fault.Inputf("history needs earlier results as the measures %s and %s, which `hocabeam monitor` joins in", pastPValue, pastExpected)
		}
		signals = append(signals, ram.Signal{Name: "raw_p_value", Doc: "p_value before calibration"})
	}
	plan := l.plan(signals, func(f *frame) ram.Evaluate { return newImpact(m, f).evaluate })
	if m.Points {
		plan.Details = []cube.Column{{Name: "period", Kind: l.Start(0).Kind()}}
	}
	return plan, nil
}

// Resolve implements [ram.Resolver]. It fills in the grain and the tested time from the cube's
// population, and warns if the tested period looks incomplete.
func (m CausalImpact) Resolve(ctx context.Context, c cube.Cube) (resolved ram.Model, warnings []string, err error) {
	if m.Facts == nil { // or else the analysis has resolved it
		m.Series, warnings, err = m.resolve(ctx, c)
	}
	return m, warnings, err
}

// Gate returns the cheap model to run before this one: each region's weight in the periods
// that this one looks at. Resolve the model first, or the weight is that of all time.
func (m CausalImpact) Gate(schema cube.Schema) (entity.Weight, error) {
	l, err := m.layout(schema)
	if err != nil {
		return entity.Weight{}, err
	}
	return l.gate(m.Metric), nil
}

func relative(change, baseline float64) float64 {
	if baseline == 0 {
		return math.NaN()
	}
	return change / math.Abs(baseline)
}
