package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/holidays"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/timeseries"
	"github.com/hocabeam/hocabeam/regiontree"
)

// OutliersRequest asks which regions are out of line with their own past.
type OutliersRequest struct {
	timeseries.Series
	cubeio.Wording
	From        string   `json:"from,omitempty" doc:"a time in the first period to test (default: only the last is tested)"`
	Trend       bool     `json:"trend,omitempty" doc:"allow for steady growth or decline"`
	Predictors  []string `json:"predictors,omitempty" doc:"formulas for other series of the region that predict the metric"`
	Rest        bool     `json:"rest,omitempty" doc:"predict from all other rows too, so that a change that all regions share is expected"`
	Points      bool     `json:"points,omitempty" doc:"keep each listed region's series and prediction, for the report's charts"`
	TrendChange bool     `json:"trend_change,omitempty" doc:"look for a slope that has turned, instead of a period that is out of line"`
	Recent      int      `json:"recent,omitempty" doc:"with trend_change, the number of periods that have the new slope (default 14)"`
	MinWeight   float64  `json:"min_weight,omitempty" doc:"least total of the metric, or of a ratio's denominator, that a region must have in the window"`
	Unit        string   `json:"unit,omitempty" doc:"the column whose rows come together, such as the basket, or none (default: looked for in the data)"`
	Holidays    string   `json:"holidays,omitempty" text:"plain" doc:"a country's code, such as US, or a file of dates: days that are not learnt from, and whose alerts are labelled"`
	Search
	Listing
}

// OutliersFinding is the answer of [Outliers].
type OutliersFinding struct {
	Finding
	// Incidents are the few regions that account for the alerts, the largest first. They are chosen
	// from all the regions that were tested, listed or not.
	Incidents []cubeio.Incident
}

// Outliers tests each region's newest period against a prediction from those before it.
func Outliers(ctx context.Context, in cube.Cube, request OutliersRequest, options Options) (*OutliersFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	return &OutliersFinding{Finding: *f, Incidents: f.Cube.About().Incidents}, nil
}

const usualRecent = 14

func (r OutliersRequest) check() error {
	if !(r.MinWeight >= 0) || math.IsInf(r.MinWeight, 0) {
		return fault.Inputf("--min-weight is %v; it must be a number of 0 or more", r.MinWeight)
	}
	if !r.TrendChange && r.Recent != 0 {
		return fault.Inputf("--recent needs --trend-change; to test several periods as one, use --from")
	}
	for _, flag := range []struct {
		name string
		set  bool
	}{{"from", r.From != ""}, {"trend", r.Trend}, {"predictor", r.Predictors != nil}, {"rest", r.Rest}, {"points", r.Points}} {
		if flag.set && r.TrendChange {
			return fault.Inputf("--%s does not apply to --trend-change; leave one of them out", flag.name)
		}
	}
	return nil
}

func (r OutliersRequest) prepare(ctx context.Context, w *work, in cube.Cube) (*question, error) {
	params, err := r.params("support", "importance_score", pipeline.PopulationAlways)
	if err = cmp.Or(err, r.check(), checkWording(r.Wording)); err != nil {
		return nil, err
	}
	if r.MinWeight > 0 {
		params.Thresholds = append(params.Thresholds, ram.Threshold{Signal: "weight", Comparison: ram.AtLeast, Value: r.MinWeight})
	}
	s := &outlierSearch{top: params.Top.N, Question: outliers.Question{
		Wording: r.Wording,
		Metric:  r.Metric, Weighed: r.Metric, WeighedWindow: cmp.Or(r.Window, outliers.UsualWindow),
		KeepRedundant: params.KeepRedundant, Alert: outliers.UsualAlert(),
	}}
	for _, t := range params.Thresholds {
		if strings.EqualFold(t.Signal, "weight") || strings.EqualFold(t.Signal, "support") {
			s.Gates = append(s.Gates, t)
		} else {
			s.filters = append(s.filters, t)
		}
	}
	if s.filters == nil {
		s.Top = s.top
	}
	if s.Holidays, err = holidays.Load(ctx, r.Holidays); err != nil {
		return nil, err
	}
	if in, s.Space, err = r.settleOrWhole(ctx, w, in); err != nil {
		return nil, err
	}
	if err := r.readAt(ctx, w, in); err != nil {
		return nil, err
	}
	if err := r.settlePeriods(ctx, w, in, s); err != nil {
		return nil, err
	}
	load := search.Load{Rows: s.Model.Window + max(1, s.Recent), MinSupport: or(r.MinSupport, 0)}
	if err := r.fitDegree(ctx, w, search.InputOf(in), &s.Space, load); err != nil {
		return nil, err
	}
	if err := s.settleRows(ctx, w, in, r.Unit); err != nil {
		return nil, err
	}
	return &question{name: "outliers", plan: s.plan, run: s.run, summarize: s.summarize}, s.checkSignals()
}

// settleOrWhole lets a table without any column to slice by be tested as one series.
func (r *OutliersRequest) settleOrWhole(
	ctx context.Context, w *work, source cube.Cube,
) (cube.Cube, regiontree.Space, error) {
	in, err := r.rowsInZone(ctx, w, source, &r.Time, r.Zone)
	if err != nil {
		return nil, regiontree.Space{}, err
	}
	in, space, err := r.settleOverTime(ctx, w, in, r.Time, append([]string{r.Metric, r.Unit}, r.Predictors...)...)
	return in.Cube, space, err
}

// settlePeriods takes from the data the grain, the tested time and the window, and says what they are.
func (r OutliersRequest) settlePeriods(ctx context.Context, w *work, in cube.Cube, s *outlierSearch) error {
	s.Model = timeseries.CausalImpact{Series: r.Series, From: r.From, Trend: r.Trend, Controls: r.Predictors, Rest: r.Rest, Points: r.Points}
	var model ram.Resolver = s.Model
	if r.TrendChange {
		s.Recent = cmp.Or(r.Recent, usualRecent)
		model = timeseries.TrendChange{Series: r.Series, Recent: s.Recent}
	}
	resolved, warnings, err := model.Resolve(ctx, in)
	if err != nil {
		return err
	}
	if _, err := resolved.Plan(in.Schema()); err != nil {
		return err
	}
	switch s.warnings = warnings; m := resolved.(type) {
	case timeseries.TrendChange:
		s.Model.Series, s.tested = m.Series, fmt.Sprintf("over the %d periods up to %s", m.Recent, m.At)
	case timeseries.CausalImpact:
		if s.Model, s.tested = m, "at "+m.At; m.From != "" {
			s.tested = "from " + m.From + " to " + m.At
		}
	}
	series := s.Model.Series
	w.note(fmt.Sprintf("Testing %s, against the %d periods before (grain: %s).", s.tested, series.Window, series.Grain))
	if series.Grain == "hour" && series.Window < 48 && series.Seasons == nil {
		w.note("To allow for the time of day, use --window 48 or more; for the day of the week too, 336.")
	}
	return nil
}
