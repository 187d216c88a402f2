package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

// OutliersRequest asks which regions are out of line with their own past.
type OutliersRequest struct {
	timeseries.Series
	From        string   `json:"from,omitempty" doc:"a time in the first period to test (default: only the last is tested)"`
	Trend       bool     `json:"trend,omitempty" doc:"allow for steady growth or decline"`
	Predictors  []string `json:"predictors,omitempty" doc:"formulas for other series of the region that predict the metric"`
	Rest        bool     `json:"rest,omitempty" doc:"predict from all other rows too, so that a change that all regions share is expected"`
	Points      bool     `json:"points,omitempty" doc:"keep each listed region's series and prediction, for the report's charts"`
	TrendChange bool     `json:"trend_change,omitempty" doc:"look for a slope that has turned, instead of a period that is out of line"`
	Recent      int      `json:"recent,omitempty" doc:"with trend_change, the number of periods that have the new slope (default 14)"`
	MinWeight   float64  `json:"min_weight,omitempty" doc:"least total of the metric, or of a ratio's denominator, that a region must have in the window"`
	Search
	Listing
}

// OutliersFinding is the answer of [Outliers].
type OutliersFinding struct {
	Finding
}

// Outliers tests each region's newest period against a prediction from those before it.
func Outliers(ctx context.Context, in cube.Cube, request OutliersRequest, options Options) (*OutliersFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	return &OutliersFinding{Finding: *f}, nil
}

// seriesModel is what the two models of timeseries have in common.
type seriesModel interface {
	ram.Model
	ram.Resolver
	Gate(cube.Schema) (entity.Weight, error)
}

// alreadyResolved hands the crawl a model and its warnings without another scan of the table.
type alreadyResolved struct {
	ram.Model
	warnings []string
}

func (m alreadyResolved) Resolve(context.Context, cube.Cube) (ram.Model, []string, error) {
	return m.Model, m.warnings, nil
}

func (r OutliersRequest) model() (seriesModel, error) {
	if !(r.MinWeight >= 0) || math.IsInf(r.MinWeight, 0) {
		return nil, fault.Inputf("--min-weight is %v; it must be a number of 0 or more", r.MinWeight)
	}
	if !r.TrendChange && r.Recent != 0 {
		return nil, fault.Inputf("--recent needs --trend-change; to test several periods as one, use --from")
	}
	if !r.TrendChange {
		return timeseries.CausalImpact{Series: r.Series, From: r.From, Trend: r.Trend, Controls: r.Predictors, Rest: r.Rest, Points: r.Points}, nil
	}
	for i, set := range []bool{r.From != "", r.Trend, r.Predictors != nil, r.Rest, r.Points} {
		if set {
			return nil, fault.Inputf("--%s does not apply to --trend-change; leave one of them out", []string{"from", "trend", "predictor", "rest", "points"}[i])
		}
	}
	return timeseries.TrendChange{Series: r.Series, Recent: cmp.Or(r.Recent, 14)}, nil
}

func (r OutliersRequest) prepare(ctx context.Context, w *work, in cube.Cube) (*question, error) {
	r.Window = cmp.Or(r.Window, 30)
	params, err := r.params("support", "importance_score", pipeline.PopulationAlways)
	if err != nil {
		return nil, err
	}
	if r.MinWeight > 0 {
		params.Thresholds = append(params.Thresholds, ram.Threshold{Signal: "weight", Comparison: ram.AtLeast, Value: r.MinWeight})
	}
	model, err := r.model()
	if err != nil {
		return nil, err
	}
	if params.Space, err = r.space(); err != nil {
		return nil, err
	}
	if in, err = r.rowsInZone(ctx, w, in, r.Time, r.Zone); err != nil {
		return nil, err
	}
	switch settled, err := search.Settle(ctx, in, params.Space, append([]string{r.Metric, r.Time}, r.Predictors...), dimensions.Compared{Time: r.Time}); {
	case errors.Is(err, cube.ErrInput) && len(search.Named(params.Space)) == 0:
		w.note("Only the whole is tested: " + err.Error())
	case err != nil:
		return nil, err
	default:
		in, params.Space = settled.Cube, settled.Space
		w.note(settled.Notes...)
	}
	resolved, warnings, err := model.Resolve(ctx, in) // the gate needs the window
	if err != nil {
		return nil, err
	}
	gate, err := resolved.(seriesModel).Gate(in.Schema())
	if err != nil {
		return nil, err
	}
	params.Models = []ram.Model{gate, resolved}
	q := crawlQuestion("outliers", in, params, summarizeSeries(w, resolved))
	params.Models = []ram.Model{gate, alreadyResolved{resolved, warnings}}
	q.run = crawlQuestion("outliers", in, params, nil).run
	return q, nil
}

// summarizeSeries notes what a resolved model tests, and says how to sum up its result.
func summarizeSeries(w *work, model ram.Model) func(*Finding) string {
	var series timeseries.Series
	var tested string
	switch m := model.(type) {
	case timeseries.TrendChange:
		series, tested = m.Series, fmt.Sprintf("over the %d periods up to %s", m.Recent, m.At)
	case timeseries.CausalImpact:
		series, tested = m.Series, "at "+m.At
		if m.From != "" {
			tested = "from " + m.From + " to " + m.At
		}
	}
	w.note(fmt.Sprintf("Testing %s, against the %d periods before (grain: %s).", tested, series.Window, series.Grain))
	if series.Grain == "hour" && series.Window < 48 && series.Seasons == nil {
		w.note("To allow for the time of day, use --window 48 or more; for the day of the week too, 336.")
	}
	return func(f *Finding) string { return series.Metric + " " + tested + ": " + countAlerts(f) }
}

func countAlerts(f *Finding) string {
	var tested, found int
	for _, cell := range f.Regions {
		if q := f.number(cell, "q_value"); !math.IsNaN(q) {
			if tested++; results.IsAlert(q) {
				found++
			}
		}
	}
	switch {
	case tested == 0:
		return "no series below could be tested."
	case found == 0:
		return fmt.Sprintf("nothing below stands out from chance (no q is under %v).", results.AlertRate)
	}
	return fmt.Sprintf("q is under %v in %d of the %d series below.", results.AlertRate, found, len(f.Regions))
}
