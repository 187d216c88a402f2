package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/diff"
)

// DiffRequest asks which regions are far more common among the test rows than among the others.
type DiffRequest struct {
	Sides
	Weight   string   `json:"weight,omitempty" doc:"the column that says how many rows each row stands for"`
	Ratio    string   `json:"ratio,omitempty" doc:"compare a region's rate of test rows with that of all rows (global, the default) or of the other rows (risk)"`
	MinRatio *float64 `json:"min_ratio,omitempty" doc:"the least ratio that a region must have (default 1.5)"`
	Minimal  bool     `json:"minimal,omitempty" doc:"leave out whatever is finer than a region that has the least ratio"`
	Search
	Listing
}

// DiffFinding is the answer of [Diff].
type DiffFinding struct {
	Finding
	// Traits are the regions, the highest ratio first.
	Traits []Trait
}

// Trait is a region that sets the test rows apart.
type Trait struct {
	Region cube.Region
	// TestRows are among its Rows, and Support is their share of all test rows.
	TestRows, Rows, Support float64
	// The ratios hold its rate of test rows against that of all rows, and of the other rows.
	GlobalRatio, RiskRatio float64
}

// These are MacroBase's defaults.
const usualDiffSupport, usualDiffRatio = 0.2, 1.5

// Diff finds what sets some rows apart.
func Diff(ctx context.Context, in cube.Cube, request DiffRequest, options Options) (*DiffFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	return &DiffFinding{Finding: *f, Traits: each(f.Regions, func(cell cube.Cell) Trait {
		return Trait{
			Region: cell.Region, TestRows: f.number(cell, "test_count"), Rows: f.number(cell, "total_count"), Support: f.number(cell, "support"),
			GlobalRatio: f.number(cell, "global_ratio"), RiskRatio: f.number(cell, "risk_ratio"),
		}
	})}, nil
}

func (r DiffRequest) prepare(ctx context.Context, w *work, source cube.Cube) (*question, error) {
	in, err := r.compare(ctx, w, source, r.Search, nil)
	if err != nil {
		return nil, err
	}
	if r.TestColumns != nil {
		if r.Weight != "" || len(r.TestColumns) > 1 {
			return nil, fault.Inputf("diff compares one --test-column with one --control-column, which are the weights; leave out --weight and any others")
		}
		r.Weight = r.TestColumns[0]
	}
	r.Ratio, r.MinSupport = cmp.Or(r.Ratio, "global"), cmp.Or(r.MinSupport, new(usualDiffSupport))
	enough := ram.Threshold{Signal: r.Ratio + "_ratio", Comparison: ram.AtLeast, Value: or(r.MinRatio, usualDiffRatio)}
	params, err := r.params("support", enough.Signal, pipeline.PopulationNever)
	switch {
	case err != nil:
		return nil, err
	case r.Ratio != "global" && r.Ratio != "risk":
		return nil, fault.Inputf("--ratio is %q; it must be global or risk", r.Ratio)
	case !(enough.Value >= 0) || math.IsInf(enough.Value, 0):
		return nil, fault.Inputf("--min-ratio is %v; it must be a number of 0 or more", enough.Value)
	}
	model := diff.Model{Test: r.Test, Control: r.Control, Weight: r.Weight}
	if r.Minimal {
		model.Minimal = enough.String()
	}
	params.Models, params.Thresholds = []ram.Model{model}, append(params.Thresholds, enough)
	if in, params.Space, err = r.settle(ctx, w, in, Sides{}, r.Test, r.Control, r.Weight); err != nil {
		return nil, err
	}
	load := search.Load{Rows: 2, MinSupport: or(r.MinSupport, 0)}
	if err := r.fitDegree(ctx, w, in, &params.Space, load); err != nil {
		return nil, err
	}
	return crawlQuestion("diff", in.Cube, params, summarizeDiff), nil
}

func summarizeDiff(f *Finding) string {
	if len(f.Regions) == 0 {
		return ""
	}
	first := f.Regions[0]
	support, ratio := f.number(first, "support"), f.number(first, "global_ratio")
	if !(ratio > 0) {
		return ""
	}
	return fmt.Sprintf("%s holds %s of the test rows, and %s of all rows.",
		results.Short(first.Region), figure.Percent(support), figure.Percent(support/ratio))
}
