package pipeline

import (
	"context"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/runner"
	"github.com/hocabeam/hocabeam/pipeline/internal/spread"
)

// checkReach runs before any work. It refuses options under which a job could not run.
func checkReach(o Options) error {
	if err := checkPaths(o); err != nil {
		return err
	}
	if err := runner.Validate(o.Runner.internal()); err != nil {
		return err
	}
	return runner.CheckWorker(o.Runner.internal())
}

// checkPaths refuses paths that workers would look for on their own disks. Inputs may be local: the
// launcher then reads them.
func checkPaths(o Options) error {
	if !runner.Remote(o.Runner.internal()) {
		return nil
	}
	if o.WorkFolder == "" {
		return fault.Inputf("workers on other machines need a work folder that they can reach; set --work-dir to a gs:// or s3:// folder")
	}
	for _, path := range []string{o.WorkFolder, o.Output} {
		if path != "" && !storage.IsRemote(path) && !o.SharedPaths {
			return fault.Inputf("workers on other machines cannot reach %s; use a gs:// or s3:// folder, "+
				"or pass --shared-paths if every worker mounts it at the same place", path)
		}
	}
	return nil
}

// workersOf returns the workers that may scan the input, or nil if they run in this process.
var workersOf = func(o Options, work string) *slicing.Workers {
	options := o.Runner.internal()
	if !runner.Remote(options) {
		return nil
	}
	return newWorkers(o, work, runner.WorkersHaveDuckDB(options))
}

func newWorkers(o Options, work string, haveDuckDB bool) *slicing.Workers {
	w := &slicing.Workers{Parts: o.Shards, SharedPaths: o.SharedPaths, Notify: o.Runner.Notify, Sparing: true}
	if w.Notify == nil {
		w.Notify = func(string) {}
	}
	if haveDuckDB {
		w.Run = func(ctx context.Context, scan *slicing.Scan) (*slicing.Slices, error) {
			return spread.Run(ctx, scan, storage.Join(work, "scan"), o.Runner.forJobIn(work))
		}
	}
	return w
}

func defaultShards(o RunnerOptions) int {
	switch {
	case o.direct():
		return 1
	case o.Parallelism > 0:
		return min(2*o.Parallelism, mostShards)
	case o.Name == "dataflow":
		return min(max(64, 4*o.Dataflow.Workers, 4*o.Dataflow.MaxWorkers), mostShards)
	case runner.Remote(o.internal()) || o.FlinkREST != "":
		return 64
	}
	return 4
}
