package analysis

import (
	"context"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes"
)

// CausesRequest asks which few regions account for a change in a metric.
type CausesRequest struct {
	Metric string `json:"metric,omitempty" doc:"a sum or a ratio of sums, such as sum(cost)/sum(clicks), a distinct count or a percentile"`
	Sides
	Method     string   `json:"method,omitempty" doc:"scan, which weighs the evidence (default), or cascade, which takes the largest changes"`
	MaxCauses  int      `json:"max_causes,omitempty" doc:"the most regions to name (default: 10 for scan, which never names more, and 5 for cascade)"`
	MinSupport float64  `json:"min_support,omitempty" doc:"the least share of the metric that a cause holds"`
	Unit       string   `json:"unit,omitempty" doc:"the column whose values tie rows together, such as a basket, or none (default: found in the rows)"`
	Factors    []string `json:"factors,omitempty" doc:"split the change among these formulas, whose product is the metric, each as name=formula"`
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
	// LargestParts hold most of a change that has no cause. They do not stand out from chance.
	LargestParts []Contribution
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
	return &CausesFinding{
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

func (r CausesRequest) prepare(ctx context.Context, w *work, in cube.Cube) (_ *question, err error) {
	in, err = r.compare(ctx, w, in, &r.Search, &r.Metric)
	if err != nil {
		return nil, err
	}
	if err := checkSupport(r.MinSupport); err != nil {
		return nil, err
	}
	params := pipeline.CausesParams{Metric: r.Metric, Test: r.Test, Control: r.Control, Method: r.Method, MaxCauses: r.MaxCauses, MinSupport: r.MinSupport}
	if in, params.Space, err = r.settleSides(ctx, w, in, r.Sides, usedBy(r.Factors, r.Metric, r.Unit)...); err != nil {
		return nil, err
	}
	if in, err = w.withoutMissing(ctx, in, r.Metric, r.Sides, params.Space); err != nil {
		return nil, err
	}
	if table, ok := in.(*sqlstage.Table); ok { // causes may never list a dimension's values, as a crawl does
		w.warn(profile.Misspellings(ctx, table, params.Space.Dimensions)...)
	}
	in = causes.Annotated{Cube: in, Unit: r.Unit, Factors: r.Factors}
	return &question{
		name: "causes",
		plan: func(ctx context.Context, o pipeline.Options) (*pipeline.Plan, error) {
			return pipeline.PlanCauses(ctx, in, params, o)
		},
		run: func(ctx context.Context, o pipeline.Options) (*cubeio.Cube, error) {
			return pipeline.Causes(ctx, in, params, o)
		},
	}, nil
}
