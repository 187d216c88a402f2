package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/jobcount"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
	"github.com/hocabeam/hocabeam/transforms"
)

// CrawlParams say what a crawl looks for.
type CrawlParams struct {
	Space regiontree.Space
	// Models are evaluated in order, each on the regions that passed the thresholds of those
	// before it, so cheap gates go first.
	Models []ram.Model
	// Thresholds must all hold for a region to be listed.
	Thresholds []ram.Threshold
	Top        ram.Top
	// KeepRedundant also lists the regions that have the same rows as one of their parents.
	KeepRedundant bool
	// SameRowsOnce lists regions that have the same rows under their simplest name only, and keeps
	// the others in [cubeio.About.OtherNames]. It needs a base table. A stored result without a top
	// keeps a cell for every name, since it may be too large to pass through this process.
	SameRowsOnce bool
	Population   Population
}

// Population says how the population, the region of degree 0, is listed.
type Population string

// The ways to list the population.
const (
	// PopulationRanked treats it as any other region. It is the default.
	PopulationRanked Population = "ranked"
	// PopulationAlways lists it first, whatever its signals, and beside the top N.
	PopulationAlways Population = "always"
	// PopulationNever leaves it out.
	PopulationNever Population = "never"
)

// Crawl evaluates the models on the regions of a cube, and returns the cube that maps those
// that pass to their signals. The result is that of the paper's naive crawl.
func Crawl(ctx context.Context, in cube.Cube, params CrawlParams, options Options) (_ *cubeio.Cube, err error) {
	ctx, spelling := options.spelling(ctx, params)
	defer spelling.Apply(&err)
	params, warnings, err := params.settle(ctx, in)
	if err != nil {
		return nil, err
	}
	table, ok := cubekind.BaseTable(in)
	if ok && params.SameRowsOnce && (params.Top.N > 0 || options.Output == "") {
		return crawlOnce(ctx, table, params, options, warnings)
	}
	return crawl(ctx, in, params, options, warnings)
}

// crawl is Crawl for models whose settings are settled.
func crawl(ctx context.Context, in cube.Cube, params CrawlParams, options Options, doubts []string) (result *cubeio.Cube, err error) {
	ctx = progress.With(ctx, options.Progress)
	resolved, about, err := params.resolve(in)
	if err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, resolved.ResultSchema())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	plan, sliced, err := stage(ctx, in, resolved, r.options, r.work)
	if err != nil {
		return nil, err
	}
	about.Comparison, about.Warnings = options.Comparison, slices.Concat(about.Warnings, doubts, sliced.Warnings)
	if options.InProcess || !deservesJob(ctx, float64(sliced.Rows), resolved.Tree, r.options.Runner) {
		cells, reports, err := transforms.CrawlInProcess(ctx, plan)
		if err != nil {
			return nil, err
		}
		return r.finishInProcess(ctx, cells, reports, about)
	}
	return r.execute(ctx, about, func(s beam.Scope) (cells, reports beam.PCollection, err error) {
		plan.WorkFolder = r.parcels()
		return transforms.Crawl(ctx, s, plan)
	})
}

// deservesJob reports whether the question has a job left for a crawl, or the crawl is too large to do without.
func deservesJob(ctx context.Context, rows float64, tree *regiontree.Tree, on RunnerOptions) bool {
	dimensions, sets := len(tree.Dimensions()), 0.0
	for degree := range min(dimensions, tree.MaxDegree()) + 1 {
		sets += combin.GeneralizedBinomial(float64(dimensions), float64(degree))
	}
	if jobcount.Left(ctx) > 0 || rows*sets > jobcount.WorthAJob {
		return true
	}
	if on.Notify != nil && !on.direct() {
		on.Notify(fmt.Sprintf("further crawls run on this machine, as they are too small for more than %d jobs",
			jobcount.Most))
	}
	return false
}
