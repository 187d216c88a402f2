package pipeline

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline/internal/twins"
)

// crawlOnce is a crawl that lists the same rows once. It asks for more than the top, and if twins
// leave too few of those, for more again. What it gets begins the full ranking, so the top is exact.
func crawlOnce(ctx context.Context, table *sqlstage.Table, params CrawlParams, options Options, doubts []string) (_ *cubeio.Cube, err error) {
	resolved, asked, err := params.resolve(table)
	if err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, resolved.ResultSchema())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	rows, err := table.Define(ctx, sqlstage.Definition{Where: resolved.Scope()})
	if err != nil {
		return nil, err
	}
	const spare, beyondAnyResult = 4, 1 << 28
	top := params.Top.N
	for options.Output = ""; ; params.Top.N *= spare {
		params.Top.N = min(params.Top.N, beyondAnyResult) * spare
		result, err := crawl(ctx, table, params, options, doubts)
		if err != nil {
			return nil, err
		}
		ranked, err := result.Regions(ctx)
		if err != nil {
			return nil, err
		}
		kept, others, err := twins.Once(ctx, rows, ranked, top)
		if err != nil {
			return nil, err
		}
		wanted := top
		if resolved.AlwaysPopulation {
			wanted++
		}
		if len(kept) < wanted && top > 0 && len(ranked) >= params.Top.N {
			continue
		}
		if top > 0 {
			kept = kept[:min(len(kept), wanted)]
		}
		about := result.About()
		about.Parameters, about.OtherNames = asked.Parameters, others
		if kept, err = withDetails(ctx, result, kept); err != nil {
			return nil, err
		}
		return r.finish(ctx, cubeio.New(result.Schema(), kept, about))
	}
}

// withDetails adds to some regions of a result the rows of their own tables.
func withDetails(ctx context.Context, result *cubeio.Cube, regions []cube.Cell) ([]cube.Cell, error) {
	details := result.About().Details
	if len(details) == 0 {
		return regions, nil
	}
	listed := map[string]bool{}
	for _, cell := range regions {
		listed[cell.Region.String()] = true
	}
	for cell, err := range result.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		owner := slices.DeleteFunc(slices.Clone(cell.Region), func(b cube.Binding) bool { return slices.Contains(details, b.Dimension) })
		if len(owner) < len(cell.Region) && listed[owner.String()] {
			regions = append(regions, cell)
		}
	}
	return regions, nil
}
