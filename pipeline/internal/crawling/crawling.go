// Package crawling is how the operators ask for crawls. They cannot call package pipeline, which imports them.
package crawling

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Request asks for a crawl that lists the population first. Its fields are those of pipeline.CrawlParams.
type Request struct {
	Space         regiontree.Space
	Models        []ram.Model
	Thresholds    []ram.Threshold
	Top           ram.Top
	KeepRedundant bool
}

// Func runs a crawl, and keeps its result in memory.
type Func func(context.Context, cube.Cube, Request) (*cubeio.Cube, error)

// params is the struct of pipeline.CrawlParams, and so can be assigned to it.
type params[Population any] = struct {
	Space         regiontree.Space
	Models        []ram.Model
	Thresholds    []ram.Threshold
	Top           ram.Top
	KeepRedundant bool
	SameRowsOnce  bool
	Population    Population
}

// Params returns a request as pipeline.CrawlParams, given pipeline.PopulationAlways.
func Params[Population any](r Request, always Population) params[Population] {
	return params[Population]{
		Space: r.Space, Models: r.Models, Thresholds: r.Thresholds, Top: r.Top,
		KeepRedundant: r.KeepRedundant, Population: always,
	}
}

// Store runs a search, which may crawl as often as it needs, and stores its result in the output, if there
// is one. It claims the output first, so that a refusal comes before any work.
func Store(
	ctx context.Context, output string, schema cube.Schema, search func() (*cubeio.Cube, error),
) (_ *cubeio.Cube, err error) {
	if output == "" {
		return search()
	}
	if output, err = storage.Absolute(output); err != nil {
		return nil, err
	}
	draft, err := cubeio.NewDraft(ctx, output, schema)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, draft.Close()) }()
	result, err := search()
	if err != nil {
		return nil, err
	}
	return draft.CommitCells(ctx, result, result.About())
}
