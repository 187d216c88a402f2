package analysis

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes"
	"github.com/hocabeam/hocabeam/pipeline/internal/localcopy"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/regiontree"
)

// CausesRequest asks which few regions account for a change in a metric.
type CausesRequest struct {
	Metric string `json:"metric,omitempty" doc:"a sum or a ratio of sums, such as sum(cost)/sum(clicks), a distinct count or a percentile"`
	cubeio.Wording
	Sides
	Method     string   `json:"method,omitempty" doc:"scan, which weighs the evidence (default), or cascade, which takes the largest changes"`
	MaxCauses  int      `json:"max_causes,omitempty" doc:"the most regions to name (default: 10 for scan, which never names more, and 5 for cascade)"`
	MinSupport float64  `json:"min_support,omitempty" doc:"the least share of the metric that a cause holds"`
	Unit       string   `json:"unit,omitempty" doc:"the column whose values tie rows together, such as a basket, or none (default: found in the rows)"`
	Factors    []string `json:"factors,omitempty" doc:"split the change among these formulas, whose product is the metric, each as name=formula"`
	Funnel     []string `json:"funnel,omitempty" doc:"the columns that count a funnel's steps, or * for the rows; each step over the one before is a factor (default metric: the last over the first)"`
	Points     bool     `json:"points,omitempty" doc:"keep the causes' series and breakdowns, for the report's charts"`
	Search
}

// CausesFinding is the answer of [Causes].
type CausesFinding struct {
	Finding
	// Verdict is causes; or even or noise, if the data shows that there is none; or unsure.
	Verdict string
	// Whole is the change of all rows. A row counts towards the first cause that holds it, so the
	// causes' attributions and the remainder add up to that of the whole.
	Whole     Contribution
	Causes    []Contribution
	Remainder float64
	// Lower and Upper bound the 95% interval of the change. They are NaN where the data gives none.
	Lower, Upper float64
	// LargestParts hold most of the change, whether or not they stand out from chance.
	LargestParts []Contribution
	// MixByDimension and FactorCauses are as in [cubeio.About].
	MixByDimension []cubeio.Mix
	FactorCauses   []cubeio.FactorCause
}

// Causes names the few regions that account for a change; there may be none.
func Causes(ctx context.Context, in cube.Cube, request CausesRequest, options Options) (*CausesFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	about := f.Cube.About()
	totals, parts := about.Totals, make([]Contribution, len(about.LargestParts))
	for i, part := range about.LargestParts {
		signal := func(name string) float64 {
			if x, defined := part.Signals[name]; defined {
				return x
			}
			return math.NaN()
		}
		parts[i] = Contribution{Control: signal("metric_control"), Test: signal("metric_test"), Attribution: signal("attribution"), Share: signal("share_of_change")}
		if parts[i].Region, err = cube.ParseRegion(part.Region, f.Cube.Schema()); err != nil {
			return nil, err
		}
	}
	lower, hasInterval := totals["change_lower"]
	upper := totals["change_upper"]
	if !hasInterval {
		lower, upper = math.NaN(), math.NaN()
	}
	return &CausesFinding{
		Lower: lower, Upper: upper, MixByDimension: about.MixByDimension, FactorCauses: about.FactorCauses,
		Finding: *f, Verdict: about.Verdict, LargestParts: parts, Remainder: totals["remainder"],
		Whole: Contribution{Control: totals["metric_control"], Test: totals["metric_test"], Attribution: totals["change"], Share: 1},
		Causes: each(f.Regions, func(cell cube.Cell) Contribution {
			return Contribution{
				Region: cell.Region, Control: f.number(cell, "metric_control"), Test: f.number(cell, "metric_test"),
				Attribution: f.number(cell, "attribution"), Share: f.number(cell, "share_of_change"),
			}
		}),
	}, nil
}

func (r CausesRequest) prepare(ctx context.Context, w *work, source cube.Cube) (_ *question, err error) {
	if err := checkWording(r.Wording); err != nil {
		return nil, err
	}
	if r.Funnel != nil {
		if r.Factors != nil {
			return nil, fault.Inputf("a funnel's steps are its factors; give only one of the two")
		}
		if r.Metric, r.Factors, err = factors.OfFunnel(r.Metric, r.Funnel, source.Schema()); err != nil {
			return nil, err
		}
	}
	w.forecasts = true
	in, err := r.compare(ctx, w, source, r.Search, &r.Metric)
	if err != nil {
		return nil, err
	}
	if err := checkSupport(r.MinSupport); err != nil {
		return nil, err
	}
	switch statement, err := r.planCopy(ctx, w, in.Table); {
	case err != nil:
		return nil, err
	case statement != "" && w.planning:
		return copyPlan(statement), nil
	case statement != "":
		if w.localCopy, err = localcopy.Make(ctx, in.Table, statement, w.Pipeline.WorkFolder); err != nil {
			return nil, err
		}
		in = search.InputOf(w.localCopy.Table)
	}
	params := pipeline.CausesParams{Metric: r.Metric, Test: r.Test, Control: r.Control, Method: r.Method, MaxCauses: r.MaxCauses, MinSupport: r.MinSupport}
	annotated, space, err := r.settleColumns(ctx, w, &in)
	if err != nil {
		return nil, err
	}
	params.Space = space
	if in, err = w.withoutMissing(ctx, in, r.Metric, r.Sides, params.Space); err != nil {
		return nil, err
	}
	if in.Table != nil { // causes may never list a dimension's values, as a crawl does
		w.warn(profile.Misspellings(ctx, in.Table, params.Space.Dimensions)...)
	}
	annotated.Cube, annotated.Wording = in.Cube, r.Wording
	annotated.History = w.history
	annotated.UnnamedSides = w.comparison.Heading() == ""
	if r.Points {
		annotated.Points = &causes.Points{Timeline: w.timeline}
	}
	return &question{
		name: "causes",
		plan: func(ctx context.Context, o pipeline.Options) (*pipeline.Plan, error) {
			return pipeline.PlanCauses(ctx, annotated, params, o)
		},
		run: func(ctx context.Context, o pipeline.Options) (*cubeio.Cube, error) {
			return pipeline.Causes(ctx, annotated, params, o)
		},
	}, nil
}

// settleColumns chooses the dimensions and the covariates, and adds any bins to the input.
// A table without any category is sliced by its numbers.
func (r CausesRequest) settleColumns(
	ctx context.Context, w *work, in *search.Input,
) (a causes.Annotated, space regiontree.Space, err error) {
	a = causes.Annotated{Unit: r.Unit, Factors: r.Factors, ChosenDimensions: r.Dimensions == nil &&
		r.GroupingSets == nil}
	used := usedBy(r.Factors, r.Metric, r.Unit)
	if a.ChosenDimensions {
		a.Covariates = search.UnusedNumbers(*in, slices.Concat(used, w.measured, []string{r.Test, r.Control}))
	}
	settled, space, err := r.settle(ctx, w, *in, r.Sides, used...)
	if errors.Is(err, cube.ErrInput) && len(a.Covariates) > 0 {
		r.Dimensions = a.Covariates
		if settled, space, err = r.settle(ctx, w, *in, r.Sides, used...); err == nil {
			w.note("No column holds categories, so the dimensions are the numbers: " + figure.List(r.Dimensions, 10))
		}
	}
	a.Covariates = slices.DeleteFunc(slices.Clone(a.Covariates), func(name string) bool {
		return slices.Contains(space.Dimensions, name)
	})
	*in = settled
	return a, space, err
}
