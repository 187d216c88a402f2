package timeseries

import (
	"cmp"
	"context"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/facts"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

func init() {
	ram.Register(ram.Descriptor{
		Name:    "trend_change",
		Doc:     "Finds regions whose metric has turned to a new slope: the slow bleed that no single period shows.",
		Example: TrendChange{Series: Series{Metric: "sum(revenue)", Time: "day"}},
	})
}

// TrendChange compares the slope of a region's metric in the recent periods with its slope in the
// window before them. It fits a bent line together with seasons and a drifting level, so that a
// series that always wanders is not taken for one that has turned.
type TrendChange struct {
	Series
	Recent int `json:"recent,omitempty" doc:"how many periods, up to the tested time, have the new slope (default 14)"`
	// Facts are what the analysis Outliers has found out about the table. Leave them unset.
	Facts *facts.Table `json:"facts,omitempty" doc:"-"`
}

const (
	usualRecent = 14
	minRecent   = 3
)

func (m TrendChange) layout(schema cube.Schema) (*layout, error) {
	l, err := m.Series.layout(schema, m.Facts)
	if err != nil {
		return nil, err
	}
	if l.tested = cmp.Or(m.Recent, usualRecent); l.tested < minRecent || l.tested > maxPeriods {
		return nil, fault.Inputf("recent must be between %d and %d periods, not %d", minRecent, maxPeriods, m.Recent)
	}
	return l, nil
}

// Plan implements [ram.Model], with the defaults of [CausalImpact.Plan].
func (m TrendChange) Plan(schema cube.Schema) (ram.Plan, error) {
	l, err := m.layout(schema)
	if err != nil {
		return ram.Plan{}, err
	}
	return l.plan([]ram.Signal{
		{Name: "slope_before", Doc: "change of the metric per period in the window"},
		{Name: "slope_after", Doc: "change of the metric per period in the recent periods"},
		{Name: "slope_change", Doc: "slope_after - slope_before"},
		{Name: "lower", Doc: "lower end of the 95% interval of slope_change"},
		{Name: "upper", Doc: "upper end of the 95% interval of slope_change"},
		{Name: "effect", Doc: "how far the last period lies from the old line: slope_change times recent"},
		{Name: "p_value", Doc: "two-sided probability of such a bend if the slope had stayed"},
		{Name: "q_value", Doc: "false discovery rate among all regions tested", QValueOf: "p_value"},
		{Name: "importance_score", Doc: "-log10(p_value) times the share of the population's metric that the effect amounts to"},
		{Name: "reason", Doc: reasonDoc, Kind: cube.KindText},
	}, evaluateTrend), nil
}

// Resolve is as [CausalImpact.Resolve].
func (m TrendChange) Resolve(ctx context.Context, c cube.Cube) (resolved ram.Model, warnings []string, err error) {
	if m.Facts == nil {
		m.Series, warnings, err = m.resolve(ctx, c)
	}
	return m, warnings, err
}

// Gate is as [CausalImpact.Gate].
func (m TrendChange) Gate(schema cube.Schema) (entity.Weight, error) {
	l, err := m.layout(schema)
	if err != nil {
		return entity.Weight{}, err
	}
	return l.gate(m.Metric), nil
}

func evaluateTrend(f *frame) ram.Evaluate {
	const flat = 1e6 // a prior that leaves the slopes to the data
	f.Past = len(f.Y)
	f.absences = f.findAbsences() // the recent periods are learnt from too
	lines := f.addRegressors(2, []float64{flat})
	for t := range f.Y {
		lines[0][t], lines[1][t] = float64(t), float64(max(0, t-f.window+1))
	}
	slope, bend := make([]float64, len(f.X)), make([]float64, len(f.X))
	slope[len(f.X)-2], bend[len(f.X)-1] = 1, 1
	return func(region cube.Region, table *cube.Table, out *ram.Result) error {
		if err := f.load(table); err != nil {
			return err
		}
		if f.leaveOutAbsences(); len(region) == 0 {
			f.tellOfAbsences(out)
		}
		reason := f.untestable()
		if reason == "" {
			reason = f.fit()
		}
		if reason != "" {
			out.SetValue("reason", cube.Text(reason))
			return nil
		}
		before, change := f.model.Coefficients(slope), f.model.Coefficients(bend)
		lower, upper := f.model.Interval(change, bsts.Alpha)
		effect, pValue := change.Mean*float64(f.tested), change.PValue(0)
		out.Set("slope_before", before.Mean)
		out.Set("slope_after", before.Mean+change.Mean)
		out.Set("slope_change", change.Mean)
		out.Set("lower", lower)
		out.Set("upper", upper)
		out.Set("effect", effect)
		out.Set("p_value", pValue)
		importance, volume := f.importance(effect, pValue), f.meanWhereKnown(f.sizes)
		out.Set("importance_score", importance)
		score := change.Mean / change.Deviation
		f.setStanding(out, region, pValue, importance, movement{
			moved: change.Mean * volume, base: math.NaN(), noise: change.Deviation * volume, evidence: score * score,
		})
		return nil
	}
}
