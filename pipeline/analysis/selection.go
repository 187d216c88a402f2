package analysis

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/internal/crawling"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// selection is a search that crawls a table in rounds, and picks its regions in this process.
type selection interface {
	Schema() cube.Schema
	// FirstCrawl has no rows if there is nothing to crawl.
	FirstCrawl(context.Context) (cube.Cube, crawling.Request, error)
	Find(context.Context, cubeio.About, crawling.Func) (*cubeio.Cube, error)
}

// selectionQuestion runs a selection. Then says, for a plan, what follows the first crawl.
func selectionQuestion(name string, s selection, in search.Input, wording cubeio.Wording, then string) *question {
	return &question{
		name: name,
		plan: func(ctx context.Context, options pipeline.Options) (*pipeline.Plan, error) {
			plan := &pipeline.Plan{}
			rows, request, err := s.FirstCrawl(ctx)
			if err == nil && rows != nil {
				plan, err = pipeline.PlanCrawl(ctx, rows, crawling.Params(request, pipeline.PopulationAlways), options)
			}
			if err != nil {
				return nil, err
			}
			plan.Schema, plan.Steps = s.Schema(), append(plan.Steps, then)
			return plan, nil
		},
		run: func(ctx context.Context, options pipeline.Options) (*cubeio.Cube, error) {
			about := cubekind.About(in.Cube)
			about.Comparison, about.Wording = options.Comparison, wording
			return crawling.Store(ctx, options.Output, s.Schema(), func() (*cubeio.Cube, error) {
				return s.Find(progress.With(ctx, options.Progress), about, crawler(options))
			})
		},
	}
}

// crawler runs the crawls of a search, and keeps their results in memory.
func crawler(options pipeline.Options) crawling.Func {
	options.Output = ""
	return func(ctx context.Context, rows cube.Cube, request crawling.Request) (*cubeio.Cube, error) {
		return pipeline.Crawl(ctx, rows, crawling.Params(request, pipeline.PopulationAlways), options)
	}
}

// needRows refuses a cube that is no table of single rows.
func needRows(analysis string, in search.Input) error {
	if in.Rows() == nil {
		return fault.Inputf("%s needs a table of rows, and the cells of a result overlap; "+
			"give it the table that the result was made from", analysis)
	}
	return nil
}
