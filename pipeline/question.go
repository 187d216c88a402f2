package pipeline

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/ram"
)

// resolve checks the parameters against a cube, and starts the description of the result.
func (p CrawlParams) resolve(in cube.Cube) (_ *crawlplan.Resolved, about cubeio.About, err error) {
	switch p.Population {
	case "", PopulationRanked, PopulationAlways, PopulationNever:
	default:
		return nil, about, fault.Inputf("the population cannot be listed as %q; choose from ranked, always and never", p.Population)
	}
	about = cubekind.About(in)
	question := crawlplan.Question{
		Schema: in.Schema(), Space: p.Space, Thresholds: p.Thresholds, Top: p.Top, KeepRedundant: p.KeepRedundant,
		AlwaysPopulation: p.Population == PopulationAlways, NeverPopulation: p.Population == PopulationNever,
	}
	for _, model := range p.Models {
		config, err := ram.ConfigOf(model)
		if err != nil {
			return nil, about, err
		}
		question.Models = append(question.Models, config)
	}
	resolved, err := question.Resolve()
	if err != nil {
		return nil, about, err
	}
	about.Operator, about.RankBy, about.Ascending = results.Crawl, resolved.Top.By, resolved.Top.Ascending
	about.PopulationFirst, about.Docs = resolved.AlwaysPopulation, map[string]string{}
	for _, column := range resolved.Details() {
		about.Details = append(about.Details, column.Name)
	}
	for _, signal := range resolved.Signals {
		if !signal.Hidden && signal.Doc != "" {
			about.Docs[signal.Name] = signal.Doc
		}
	}
	about.Parameters, err = json.Marshal(crawlplan.Record{
		Space: p.Space, Models: question.Models, Thresholds: p.Thresholds, Top: p.Top, KeepRedundant: p.KeepRedundant, Population: string(p.Population),
	})
	return resolved, about, err
}

// settle lets the models take from the data the settings that were left open.
func (p CrawlParams) settle(ctx context.Context, in cube.Cube) (_ CrawlParams, all []string, err error) {
	p.Models = slices.Clone(p.Models)
	for i, model := range p.Models {
		var warnings []string
		if p.Models[i], warnings, err = resolveModel(ctx, model, in); err != nil {
			return p, nil, err
		}
		all = append(all, warnings...)
	}
	return p, all, nil
}

func resolveModel(ctx context.Context, model ram.Model, in cube.Cube) (_ ram.Model, warnings []string, err error) {
	switch m := model.(type) {
	case ram.Prefixed:
		m.Model, warnings, err = resolveModel(ctx, m.Model, in)
		return m, warnings, err
	case ram.Resolver:
		return m.Resolve(ctx, in)
	}
	return model, nil, nil
}
