package pipeline

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/crawlplan"
	"github.com/hocabeam/hocabeam/internal/fault"
	"github.com/hocabeam/hocabeam/internal/progress"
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
	Population    Population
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

// crawlRecord is CrawlParams as a manifest holds them.
type crawlRecord struct {
	Space         regiontree.Space `json:"space"`
	Models        []ram.Config     `json:"models"`
	Thresholds    []ram.Threshold  `json:"thresholds,omitempty"`
	Top           ram.Top          `json:"top"`
	KeepRedundant bool             `json:"keep_redundant,omitempty"`
	Population    Population       `json:"population,omitempty"`
}

// MarshalJSON writes the parameters as [cubeio.About] holds them, the models by name and settings.
func (p CrawlParams) MarshalJSON() ([]byte, error) {
	configs, err := configsOf(p.Models)
	if err != nil {
		return nil, err
	}
	return json.Marshal(crawlRecord{p.Space, configs, p.Thresholds, p.Top, p.KeepRedundant, p.Population})
}

func configsOf(models []ram.Model) (configs []ram.Config, err error) {
	configs = make([]ram.Config, len(models))
	for i, model := range models {
		if configs[i], err = ram.ConfigOf(model); err != nil {
			return nil, err
		}
	}
	return configs, nil
}

func (p CrawlParams) resolve(schema cube.Schema) (*crawlplan.Resolved, error) {
	configs, err := configsOf(p.Models)
	if err != nil {
		return nil, err
	}
	switch p.Population {
	case "", PopulationRanked, PopulationAlways, PopulationNever:
	default:
		return nil, fault.Inputf("the population cannot be listed as %q; choose from ranked, always and never", p.Population)
	}
	return crawlplan.Question{
		Schema: schema, Space: p.Space, Models: configs, Thresholds: p.Thresholds, Top: p.Top, KeepRedundant: p.KeepRedundant,
		AlwaysPopulation: p.Population == PopulationAlways, NeverPopulation: p.Population == PopulationNever,
	}.Resolve()
}

// Crawl evaluates the models on the regions of a cube, and returns the cube that maps those
// that pass to their signals. The result is that of the paper's naive crawl.
func Crawl(ctx context.Context, in cube.Cube, params CrawlParams, options Options) (result *cubeio.Cube, err error) {
	ctx = progress.With(ctx, options.Progress)
	resolved, err := params.resolve(in.Schema())
	if err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, resolved.ResultSchema())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	about, err := aboutCrawl(in, params, resolved)
	if err != nil {
		return nil, err
	}
	plan, warnings, err := stage(ctx, in, resolved, r.options, r.work)
	if err != nil {
		return nil, err
	}
	about.Warnings = append(about.Warnings, warnings...)
	if options.InProcess {
		cells, reports, err := transforms.CrawlInProcess(ctx, plan)
		if err != nil {
			return nil, err
		}
		return r.finishInProcess(ctx, cells, reports, about)
	}
	return r.execute(ctx, about, func(s beam.Scope) (cells, reports beam.PCollection, err error) {
		return transforms.Crawl(ctx, s, plan)
	})
}

func aboutCrawl(in cube.Cube, params CrawlParams, resolved *crawlplan.Resolved) (about cubeio.About, err error) {
	about = aboutSource(in)
	about.Operator, about.RankBy, about.Ascending = "crawl", resolved.Top.By, resolved.Top.Ascending
	about.PopulationFirst = resolved.AlwaysPopulation
	for _, column := range resolved.Details() {
		about.Details = append(about.Details, column.Name)
	}
	about.Parameters, err = json.Marshal(params)
	return about, err
}
