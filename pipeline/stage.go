package pipeline

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/jobcount"
	"github.com/hocabeam/hocabeam/transforms"
)

// Staged is a crawl whose SQL stage has run, for [transforms.Crawl] in a pipeline of your own.
type Staged struct {
	Params transforms.CrawlParams
	// Schema is that of the cells that the transform gives.
	Schema   cube.Schema
	Warnings []string

	run *run
}

// Stage runs the SQL stage of a crawl and writes its plan into the options' work folder. Close
// the result once your job has ended.
func Stage(ctx context.Context, in cube.Cube, params CrawlParams, options Options) (_ *Staged, err error) {
	ctx, spelling := options.spelling(ctx, params)
	defer spelling.Apply(&err)
	params, doubts, err := params.settle(ctx, in)
	if err != nil {
		return nil, err
	}
	resolved, about, err := params.resolve(in)
	if err != nil {
		return nil, err
	}
	options.Output = ""
	staged := &Staged{Schema: resolved.ResultSchema()}
	if staged.run, err = startRun(ctx, options, staged.Schema); err != nil {
		return nil, err
	}
	var sliced *slicing.Slices
	staged.Params, sliced, err = stage(progress.With(ctx, options.Progress), in, resolved, staged.run.options,
		staged.run.work)
	if err != nil {
		return nil, errors.Join(err, staged.Close(ctx))
	}
	staged.Params.WorkFolder = staged.run.work // the caller's runner may be any
	staged.Warnings = slices.Concat(about.Warnings, doubts, sliced.Warnings)
	return staged, nil
}

// Close removes the slices and the plan.
func (s *Staged) Close(ctx context.Context) error { return s.run.close(ctx) }

// stage slices the cube, lets each model see its population, and saves the plan.
func stage(
	ctx context.Context, in cube.Cube, resolved *crawlplan.Resolved, o Options, work string,
) (transforms.CrawlParams, *slicing.Slices, error) {
	params := transforms.CrawlParams{Plan: storage.Join(work, "plan")}
	request := requestFor(resolved, o)
	request.Folder, request.MaxCandidates = work, float64(o.MaxCandidates)*float64(o.Shards)
	if jobcount.Left(ctx) >= 2 { // one for the scan, and one for the search
		request.Workers = workersOf(o, work)
	}
	sliced, err := slice(ctx, in, resolved.Scope(), request)
	if err != nil {
		return params, nil, err
	}
	for i, model := range resolved.Models {
		// Here, and not on a worker, a model's objection reaches the user at once and in its own words.
		if _, err := model.Prepare(sliced.Feeds[i].PopulationTable()); err != nil {
			return params, nil, fault.Input(err)
		}
	}
	if !sliced.Sparse && sliced.Rows == 0 {
		return params, nil, fault.Inputf("there are no rows to crawl; check the input and the conditions on it")
	}
	sliced.Statements = nil
	plan := &crawlplan.Plan{Question: resolved.Question, Slices: sliced, Shards: o.Shards, MaxCandidates: o.MaxCandidates}
	return params, sliced, plan.Save(ctx, params.Plan)
}

func requestFor(resolved *crawlplan.Resolved, o Options) slicing.Request {
	request := slicing.Request{Tree: resolved.Tree, Features: resolved.Features(), Pooled: resolved.Pooled(), RegionSlices: o.RegionSlices}
	if !o.NoPushdown {
		request.Gates = resolved.Gates()
	}
	return request
}

// slice runs the first stage that suits the cube, on the rows within a scope.
func slice(ctx context.Context, in cube.Cube, scope string, request slicing.Request) (_ *slicing.Slices, err error) {
	switch c := in.(type) {
	case *sqlstage.Table:
		if c, err = c.Define(ctx, sqlstage.Definition{Where: scope}); err != nil {
			return nil, err
		}
		return c.Slice(ctx, request)
	case *joined:
		return c.slice(ctx, scope, request)
	case slicing.Slicer:
		return c.Slice(ctx, request)
	case cube.Cellset:
		table, err := duckdb.OpenCellset(ctx, c)
		if err != nil {
			return nil, err
		}
		sliced, err := slice(ctx, table, scope, request)
		return sliced, errors.Join(err, table.Close())
	}
	return slicing.ByViews(ctx, in, request)
}
