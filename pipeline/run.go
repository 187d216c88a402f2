package pipeline

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/wire"
	"github.com/hocabeam/hocabeam/pipeline/internal/runner"
	"github.com/hocabeam/hocabeam/pipeline/internal/spool"
	"github.com/hocabeam/hocabeam/transforms"
)

// run is one operator's work folder and output.
type run struct {
	options Options
	schema  cube.Schema
	work    string
	// draft is nil if the result stays in memory.
	draft *cubeio.Draft
}

// startRun claims the output first, so that a refusal comes before any work.
func startRun(ctx context.Context, options Options, schema cube.Schema) (r *run, err error) {
	r = &run{schema: schema}
	if r.options, err = options.settled(); err != nil {
		return nil, err
	}
	if r.work, err = newWorkFolder(options.WorkFolder); err != nil {
		return nil, err
	}
	if options.Output != "" {
		output, err := storage.Absolute(options.Output)
		if err == nil {
			r.draft, err = cubeio.NewDraft(ctx, output, schema)
		}
		if err != nil {
			return nil, errors.Join(err, r.close(ctx))
		}
	}
	return r, nil
}

func newWorkFolder(parent string) (string, error) {
	private := parent == ""
	if private {
		parent = os.TempDir()
	}
	work, err := storage.Absolute(storage.Join(parent, "hocabeam-work-"+strings.ToLower(rand.Text())))
	if err == nil && private { // the slices hold the user's data
		err = os.Mkdir(work, 0o700)
	}
	return work, err
}

func (r *run) close(ctx context.Context) error {
	err := storage.RemoveAll(context.WithoutCancel(ctx), r.work)
	if r.draft != nil {
		err = errors.Join(err, r.draft.Close())
	}
	return err
}

// parcels returns the folder in which a job's large messages wait, or "" if they need none.
func (r *run) parcels() string {
	if r.options.Runner.direct() {
		return ""
	}
	return r.work
}

// execute runs the graph that build makes, and returns its cells as a cube.
func (r *run) execute(ctx context.Context, about cubeio.About, build func(beam.Scope) (cells, reports beam.PCollection, err error)) (*cubeio.Cube, error) {
	p, s := beam.NewPipelineWithRoot()
	cells, reports, err := build(s)
	if err != nil {
		return nil, err
	}
	if r.draft != nil {
		err = transforms.WriteCells(s, cells, transforms.WriteParams{Draft: r.draft, Files: r.options.Shards, WorkFolder: r.parcels()})
	} else {
		reports = beam.Flatten(s, reports, spool.Cells(s, cells, r.work))
	}
	if err != nil {
		return nil, err
	}
	spool.Reports(s, reports, r.work)
	if _, err := runner.Run(ctx, p, r.options.Runner.forJobIn(r.work)); err != nil {
		return nil, err
	}
	messages, err := spool.ReadReports(ctx, r.work)
	if err != nil {
		return nil, err
	}
	spooled, err := addReports(&about, messages)
	if err != nil {
		return nil, err
	}
	if r.draft != nil {
		return r.draft.Commit(ctx, about)
	}
	batches := make([][]byte, len(spooled))
	for i, path := range spooled {
		if batches[i], err = storage.ReadFile(ctx, path); err != nil {
			return nil, err
		}
	}
	return r.inMemory(ctx, batches, about)
}

func (r *run) finishInProcess(ctx context.Context, batches, reports [][]byte, about cubeio.About) (*cubeio.Cube, error) {
	if _, err := addReports(&about, reports); err != nil {
		return nil, err
	}
	result, err := r.inMemory(ctx, batches, about)
	if err != nil {
		return nil, err
	}
	return r.finish(ctx, result)
}

// finish stores a result that is at hand, if the run has an output.
func (r *run) finish(ctx context.Context, result *cubeio.Cube) (*cubeio.Cube, error) {
	if r.draft == nil {
		return result, nil
	}
	return r.draft.CommitCells(ctx, result, result.About())
}

func (r *run) inMemory(ctx context.Context, batches [][]byte, about cubeio.About) (*cubeio.Cube, error) {
	cells := make([][]cube.Cell, len(batches))
	err := parallel.For(ctx, len(batches), func(_, i int) (err error) {
		cells[i], err = wire.ReadCells(nil, batches[i])
		batches[i] = nil
		return err
	})
	if err != nil {
		return nil, err
	}
	return cubeio.New(r.schema, slices.Concat(cells...), about), nil
}

// addReports adds up what the tasks reported, and returns the files that they spooled.
func addReports(about *cubeio.About, messages [][]byte) (spooled []string, err error) {
	const mostWarnings = 20
	var warnings []string
	for _, message := range messages {
		var report crawlplan.Report
		if err := json.Unmarshal(message, &report); err != nil {
			return nil, fmt.Errorf("reading a task's report: %w", err)
		}
		if warnings = append(warnings, report.Warnings...); report.Spooled != "" {
			spooled = append(spooled, report.Spooled)
		}
		if report.Evaluated+report.Pruned > 0 {
			for len(about.Levels) <= report.Degree {
				about.Levels = append(about.Levels, cubeio.Level{Degree: len(about.Levels)})
			}
			about.Levels[report.Degree].Evaluated += report.Evaluated
			about.Levels[report.Degree].Pruned += report.Pruned
		}
	}
	warnings = slices.Compact(slices.Sorted(slices.Values(warnings)))
	about.Warnings = slices.Compact(append(about.Warnings, warnings[:min(len(warnings), mostWarnings)]...))
	return slices.Compact(slices.Sorted(slices.Values(spooled))), nil
}
