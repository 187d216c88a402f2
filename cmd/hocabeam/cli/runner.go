package cli

import (
	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/pipeline"
)

// runnerFlags say where and how an operator runs.
type runnerFlags struct{ pipeline pipeline.Options }

func (f *runnerFlags) add(flags *pflag.FlagSet) {
	o := &f.pipeline
	flags.StringVar(&o.Runner.Name, "runner", "direct", "where the Beam job runs: direct, prism, flink or dataflow")
	flags.StringVar(&o.WorkFolder, "work-dir", "", "`folder` for work files, which are removed afterwards (default: the system's temporary folder)")
	flags.IntVar(&o.Shards, "shards", 0, "number of parts into which each step is split (default: by runner)")
	flags.Int64Var(&o.MaxCandidates, "max-candidates", 0, "most candidates that one task may hold for a degree (default 30000000)")
	flags.BoolVar(&o.NoPushdown, "no-pushdown", false, "apply no threshold in the SQL stage; the result is the same")
	flags.BoolVar(&o.RegionSlices, "region-slices", false, "compute every region's features in SQL instead of rolling them up; the result is the same")
}

func (f *runnerFlags) options(a *app) pipeline.Options {
	options := f.pipeline
	options.Progress, options.Runner.Notify = a.progress, func(note string) { a.say(note) }
	return options
}
