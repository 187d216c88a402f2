package pipeline

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// Plan is what a crawl would do.
type Plan struct {
	// Steps describe the space, the models and the use of each threshold, for people to read.
	Steps []string `json:"steps"`
	// Statements are the queries of the SQL stage. For region slices they are the most that can
	// run: grouping sets in which nothing passes are left out at the time.
	Statements []Statement `json:"statements"`
	// Schema is that of the result.
	Schema cube.Schema `json:"schema,omitzero"`
}

// Statement is a query, with the reason for it.
type Statement struct {
	Purpose string `json:"purpose"`
	SQL     string `json:"sql"`
}

// PlanCrawl checks a crawl and says what it would do. It reads no rows.
func PlanCrawl(ctx context.Context, in cube.Cube, params CrawlParams, options Options) (_ *Plan, err error) {
	ctx, spelling := options.spelling(ctx, params)
	defer spelling.Apply(&err)
	resolved, _, err := params.resolve(in)
	if err != nil {
		return nil, err
	}
	if options.Output != "" {
		if err := checkPaths(options); err != nil {
			return nil, err
		}
	}
	request := requestFor(resolved, options)
	request.Explain = true
	sliced, err := slice(ctx, in, resolved.Scope(), request)
	if err != nil {
		return nil, err
	}
	names := cube.Schema{Dimensions: resolved.Tree.Dimensions()}.DimensionNames()
	plan := &Plan{Statements: []Statement{}, Schema: resolved.ResultSchema()}
	plan.addf("Regions: up to degree %d over %d dimensions: %s", resolved.Tree.MaxDegree(), len(names), strings.Join(names[:min(len(names), 100)], ", "))
	for i, model := range resolved.Models {
		layout := "region slices"
		if sliced.Feeds[i].OnLeaves != nil {
			layout = "leaf slices"
		}
		plan.addf("Model %d: %s, fed by %s", i+1, model.Name, layout)
		for _, check := range model.Checks {
			plan.addf("Threshold %s: %s", check, useOf(check, sliced))
		}
	}
	for _, check := range resolved.Late {
		plan.addf("Threshold %s: filters once all regions are tested", check)
	}
	switch {
	case resolved.Ceiling >= 0 && !sliced.Sparse:
		plan.addf("Top %d by %s: prunes where %s cannot reach the top", resolved.Top.N, resolved.Top.By, resolved.Signals[resolved.Ceiling].Name)
	case resolved.Top.N > 0:
		plan.addf("Top %d by %s: does not prune", resolved.Top.N, resolved.Top.By)
	}
	for _, statement := range sliced.Statements {
		plan.Statements = append(plan.Statements, Statement(statement))
	}
	return plan, nil
}

func (p *Plan) addf(format string, args ...any) {
	p.Steps = append(p.Steps, fmt.Sprintf(format, args...))
}

func useOf(check crawlplan.Check, sliced *slicing.Slices) string {
	switch {
	case slices.Contains(sliced.Pushed, check.String()):
		return "pushed down into the SQL stage, and prunes at every degree"
	case check.Ceiling >= 0 && !sliced.Sparse:
		return "prunes at every degree; not pushed down"
	}
	return "filters; finer regions are still explored"
}
