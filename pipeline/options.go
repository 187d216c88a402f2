// Package pipeline has the operators of Holistic Cube Analysis as Go calls: cube in, cube out.
// It plans an operator, builds its Beam graph and runs it.
package pipeline

import (
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/pipeline/internal/runner"
)

// Options say how an operator runs; none of them changes its result. The zero value runs it on
// Beam's direct runner and keeps the result in memory.
type Options struct {
	// Output is the folder in which to store the result, in place of the cube that is there.
	Output string
	Runner RunnerOptions
	// InProcess runs a crawl's steps without a Beam job: the paper's low-latency crawler.
	InProcess bool
	// WorkFolder is where a run makes, and then removes, a folder for its work files. It is the
	// system's temporary folder by default. Workers on other machines need object storage.
	WorkFolder string `flag:"work-dir"`
	// SharedPaths declares that workers on other machines see the local paths too.
	SharedPaths bool
	// Shards is the number of parts into which each step is split. By default it is 1 on the
	// direct runner, whose steps use the cores themselves, and more on the others.
	Shards int
	// MaxCandidates stops a crawl in which one task could have to hold more candidates than this
	// for one degree, each counted once for each row of its features. 0 means 30 million, which
	// takes a few gigabytes.
	MaxCandidates int64
	// RegionSlices has the SQL stage compute every region's features, even those that workers
	// could roll up from leaves.
	RegionSlices bool
	// NoPushdown keeps the SQL stage from applying thresholds.
	NoPushdown bool
	// Comparison is recorded in the result of a crawl or of [Causes], for its report. It selects no rows.
	Comparison cubeio.Comparison
	// Progress, if set, is told what is being done. Several goroutines may call it at once.
	Progress func(doing string)
}

// ServeIfWorker never returns if a runner started this process as a worker, and else returns at
// once. A program that runs on anything but the direct runner calls it first thing in main.
func ServeIfWorker() { runner.ServeIfWorker() }

const (
	defaultMaxCandidates = 30_000_000
	mostShards           = 4096
)

// settled checks the options and fills in their defaults.
func (o Options) settled() (Options, error) {
	if o.Shards < 0 || o.Shards > mostShards {
		return o, fault.Inputf("the number of shards is %d; it must be from 1 to %d, or 0 for the default", o.Shards, mostShards)
	}
	if o.MaxCandidates < 0 {
		return o, fault.Inputf("the limit on candidates is %d; it must be positive, or 0 for the default", o.MaxCandidates)
	}
	if o.InProcess {
		o.Runner = RunnerOptions{}
	}
	o.Runner.Notify = progress.Once(o.Runner.Notify)
	if o.Shards == 0 {
		o.Shards = defaultShards(o.Runner)
	}
	if o.MaxCandidates == 0 {
		o.MaxCandidates = defaultMaxCandidates
	}
	return o, checkReach(o)
}
