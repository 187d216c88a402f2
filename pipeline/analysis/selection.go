package analysis

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
)

// selection is a search that crawls a table in rounds, and picks its regions in this process.
type selection interface {
	Schema() cube.Schema
	// FirstCrawl has no rows if there is nothing to crawl.
	FirstCrawl(context.Context) (cube.Cube, crawling.Request, error)
	Find(context.Context, cubeio.About, crawling.Func) (*cubeio.Cube, error)
}

// selectionQuestion runs a selection. Then says, for a plan, what follows the first crawl.
func selectionQuestion(name string, s selection, about cubeio.About, then string) *question {
	return &question{
		name: name,
		plan: func(ctx context.Context, options pipeline.Options) (*pipeline.Plan, error) {
			plan := &pipeline.Plan{}
			rows, request, err := s.FirstCrawl(ctx)
			if err == nil && rows != nil {
				plan, err = pipeline.PlanCrawl(ctx, rows, crawlParams(request), options)
			}
			if err != nil {
				return nil, err
			}
			plan.Schema, plan.Steps = s.Schema(), append(plan.Steps, then)
			return plan, nil
		},
		run: func(ctx context.Context, options pipeline.Options) (*cubeio.Cube, error) {
			about.Comparison = options.Comparison
			return runRounds(ctx, options, s.Schema(),
				func(ctx context.Context, crawl crawling.Func) (*cubeio.Cube, error) {
					return s.Find(ctx, about, crawl)
				})
		},
	}
}

// runRounds lets a search crawl as often as it needs. It claims the output first, so that a refusal comes
// before any work.
func runRounds(
	ctx context.Context, options pipeline.Options, schema cube.Schema,
	find func(context.Context, crawling.Func) (*cubeio.Cube, error),
) (_ *cubeio.Cube, err error) {
	var draft *cubeio.Draft
	if options.Output != "" {
		if draft, err = cubeio.NewDraft(ctx, options.Output, schema); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, draft.Close()) }()
	}
	options.Output = ""
	crawl := func(ctx context.Context, rows cube.Cube, c crawling.Request) (*cubeio.Cube, error) {
		return pipeline.Crawl(ctx, rows, crawlParams(c), options)
	}
	result, err := find(progress.With(ctx, options.Progress), crawl)
	if err != nil || draft == nil {
		return result, err
	}
	return draft.CommitCells(ctx, result, result.About())
}

// singleRows returns the cube as a table of rows, and the start of a result's description.
func singleRows(analysis string, in cube.Cube, wording cubeio.Wording) (*sqlstage.Table, cubeio.About, error) {
	table, ok := cubekind.BaseTable(in)
	if !ok {
		return nil, cubeio.About{}, fault.Inputf("%s needs a table of rows, and the cells of a result overlap; "+
			"give it the table that the result was made from", analysis)
	}
	source := table.Source()
	return table, cubeio.About{Source: source.Name, Warnings: source.Warnings, Wording: wording}, checkWording(wording)
}
