package pipeline

import "github.com/hocabeam/hocabeam/pipeline/internal/runner"

// checkReach runs before any work. It refuses options under which a job could not run.
func checkReach(o Options) error { return runner.Validate(o.Runner) }

func defaultShards(o RunnerOptions) int {
	switch {
	case o.Name == "" || o.Name == "direct":
		return 1
	case o.Parallelism > 0:
		return min(2*o.Parallelism, mostShards)
	case runner.Remote(o):
		return 64
	}
	return 4
}
