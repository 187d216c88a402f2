package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/standin"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
)

// ExplainRequest asks which regions contribute most to a change in a metric.
type ExplainRequest struct {
	Metric string `json:"metric,omitempty" doc:"formula over aggregates, such as sum(cost)/sum(clicks)"`
	cubeio.Wording
	Sides
	Entity  string   `json:"entity,omitempty" doc:"split each contribution among the lost, new and retained values of this column"`
	Factors []string `json:"factors,omitempty" doc:"split the change among these formulas, whose product is the metric, each as name=formula"`
	Search
	Listing
}

// ExplainFinding is the answer of [Explain].
type ExplainFinding struct {
	Finding
	// Whole is the change of all rows, and Contributors are the regions, the largest first.
	Whole        Contribution
	Contributors []Contribution
}

// Contribution is a region's part in a change.
type Contribution struct {
	Region cube.Region
	// Control and Test are the metric in the region on each side.
	Control, Test float64
	// Attribution is the region's part of the overall change, and Share is that over the overall change.
	Attribution, Share float64
}

// Explain ranks the regions by their contribution to a change. They overlap; [Causes] picks a few
// that do not.
func Explain(ctx context.Context, in cube.Cube, request ExplainRequest, options Options) (*ExplainFinding, error) {
	f, err := Run(ctx, in, request, options)
	if err != nil {
		return nil, err
	}
	typed := func(cell cube.Cell) Contribution {
		c := Contribution{
			Region: cell.Region, Control: f.number(cell, "metric_control"), Test: f.number(cell, "metric_test"),
			Attribution: f.number(cell, "aumann_shapley_attribution"), Share: f.number(cell, "share_of_change"),
		}
		if math.IsNaN(c.Attribution) { // a sum's is its difference
			c.Attribution = f.number(cell, "difference")
		}
		return c
	}
	whole, others := f.split()
	return &ExplainFinding{Finding: *f, Whole: typed(whole), Contributors: each(others, typed)}, nil
}

func (r ExplainRequest) prepare(ctx context.Context, w *work, source cube.Cube) (*question, error) {
	in, err := r.compare(ctx, w, source, r.Search, &r.Metric)
	if err != nil {
		return nil, err
	}
	if err := checkWording(r.Wording); err != nil {
		return nil, err
	}
	params, err := r.params("apriori_support", "contribution", pipeline.PopulationAlways)
	if err != nil {
		return nil, err
	}
	if in, params.Space, err = r.settle(ctx, w, in, r.Sides, usedBy(r.Factors, r.Metric, r.Entity)...); err != nil {
		return nil, err
	}
	q, err := r.crawl(ctx, in.Cube, params)
	if err != nil {
		return nil, err
	}
	// Blanks are looked for only behind a 0, so that as a rule the crawl is all that reads the table.
	q.revise = func(ctx context.Context, f *Finding) (*question, error) {
		isZero := func(c cube.Cell) bool { return f.number(c, "metric_test")*f.number(c, "metric_control") == 0 }
		if !slices.ContainsFunc(f.Regions, isZero) {
			return nil, nil
		}
		filled, err := w.withoutMissing(ctx, in, r.Metric, r.Sides, params.Space)
		if err != nil || w.comparison.Missing == "" {
			return nil, err
		}
		return r.crawl(ctx, filled.Cube, params)
	}
	return q, nil
}

func (r ExplainRequest) crawl(ctx context.Context, in cube.Cube, params pipeline.CrawlParams) (*question, error) {
	standIn, err := standin.For(ctx, in, r.Metric, sides.Split{Test: r.Test, Control: r.Control})
	if err != nil {
		return nil, err
	}
	if standIn.Table != nil {
		in = standIn.Table
	}
	params.Models = []ram.Model{attribution.Model{Metric: r.Metric, Test: r.Test, Control: r.Control, Through: standIn.Metric}}
	if r.Entity != "" {
		params.Models = append(params.Models, attribution.Churn{Metric: r.Metric, Test: r.Test, Control: r.Control, Entity: r.Entity})
	}
	if r.Factors != nil {
		params.Models = append(params.Models, attribution.Factors{Metric: r.Metric, Test: r.Test, Control: r.Control, Factors: r.Factors})
	}
	return crawlQuestion("explain", in, params, func(f *Finding) string { return r.summarize(f, standIn.Note) }), nil
}

// usedBy adds the formulas of factors to other formulas and columns.
func usedBy(factors []string, others ...string) []string {
	for _, factor := range factors {
		_, formula, _ := strings.Cut(factor, "=")
		others = append(others, formula)
	}
	return others
}

// summarize also adds the notes on a stand-in and on the factors.
func (r ExplainRequest) summarize(f *Finding, standIn string) string {
	whole, others := f.split()
	if len(others) == len(f.Regions) { // a sparse cube need not have the population
		return ""
	}
	style := figure.StyleOf(r.ShowAs)
	if names := factors.In(f.Cube.Schema()); names != nil {
		ofWhole := func(signal string) float64 { return f.number(whole, signal) }
		f.Notes = append(f.Notes, factors.Sentence(names, ofWhole, style))
	}
	if standIn != "" {
		f.Notes = append(f.Notes, standIn)
	}
	return cmp.Or(r.MetricName, r.Metric) + " " +
		style.Movement(f.number(whole, "metric_control"), f.number(whole, "metric_test")) + "."
}
