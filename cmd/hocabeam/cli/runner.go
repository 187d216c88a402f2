package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline"
)

// runnerFlags say where and how an operator runs.
type runnerFlags struct{ pipeline pipeline.Options }

func (f *runnerFlags) add(flags *pflag.FlagSet) {
	defer group(flags, runningFlags)()
	o := &f.pipeline
	flags.StringVar(&o.Runner.Name, "runner", "direct", "where the Beam job runs: direct, prism (opens ports on every interface), flink or dataflow")
	flags.StringVar(&o.Runner.Endpoint, "runner-endpoint", "", "`host:port` of the job server")
	flags.IntVar(&o.Runner.Parallelism, "parallelism", 0, "number of Flink's parallel tasks (default: the free slots at --flink-rest, or else normally 1)")
	flags.StringVar(&o.Runner.FlinkREST, "flink-rest", "", "`address` of Flink's REST API, without which Ctrl-C leaves the job running")
	flags.StringVar(&o.Runner.Environment, "worker-environment", "",
		"`how` workers start: loopback, process=BOOT, external=HOST:PORT or docker[=IMAGE] (default: loopback; docker on Dataflow)")
	flags.StringVar(&o.Runner.WorkerBinary, "worker-binary", "", "this program as a `file` for Linux; with cgo, workers read Parquet input (default: found beside it, or built)")
	flags.StringVar(&o.Runner.WorkerArch, "worker-arch", "", "`processor` of the workers' machines: amd64 or arm64")
	flags.StringVar(&o.Runner.WorkerStarter, "worker-starter", "",
		"`path` of any hocabeam on the workers' machines, so that each gets the worker binary at most once")
	flags.DurationVar(&o.Runner.WorkerTimeout, "worker-timeout", 0,
		"cancel a job that has no worker for this `long`, as in 90s (default 5m; 20m on Dataflow)")
	flags.StringVar(&o.Runner.JobName, "job-name", "", "`name` of the job in the runner's console")
	dataflowSettings(&o.Runner.Dataflow).addAs(flags, "dataflow", "Dataflow")
	flags.StringVar(&o.WorkFolder, "work-dir", "", "`folder` for work files, which are removed afterwards (default: the system's temporary folder)")
	flags.BoolVar(&o.SharedPaths, "shared-paths", false, "declare that workers on other machines see local paths too")
	flags.IntVar(&o.Shards, "shards", 0, "number of parts into which each step is split (default: by runner)")
	flags.Int64Var(&o.MaxCandidates, "max-candidates", 0, "most candidates that one task may hold for a degree (default 30000000)")
	flags.BoolVar(&o.NoPushdown, "no-pushdown", false, "apply no threshold in the SQL stage; the result is the same")
	flags.BoolVar(&o.RegionSlices, "region-slices", false, "compute every region's features in SQL instead of rolling them up; the result is the same")
}

func dataflowSettings(o *pipeline.DataflowOptions) keyedSettings {
	s := newKeyedSettings()
	s.keys.StringVar(&o.Project, "project", "", "")
	s.keys.StringVar(&o.Region, "region", "", "")
	s.keys.StringVar(&o.Staging, "staging", "", "")
	s.keys.StringVar(&o.ServiceAccount, "service-account", "", "")
	s.keys.StringVar(&o.Network, "network", "", "")
	s.keys.StringVar(&o.Subnetwork, "subnetwork", "", "")
	s.keys.BoolVar(&o.PrivateIPs, "private-ips", false, "")
	s.keys.StringVar(&o.MachineType, "machine-type", "", "")
	s.keys.IntVar(&o.Workers, "workers", 0, "")
	s.keys.IntVar(&o.MaxWorkers, "max-workers", 0, "")
	s.keys.IntVar(&o.DiskGB, "disk-gb", 0, "")
	s.keys.StringVar(&o.KMSKey, "kms-key", "", "")
	s.keys.StringToStringVar(&o.Labels, "label", nil, "")
	s.keys.StringArrayVar(&o.Experiments, "experiment", nil, "")
	return s
}

func (f *runnerFlags) options(a *app) pipeline.Options {
	options := f.pipeline
	options.Progress, options.Runner.Notify = a.progress, func(note string) { a.say(note) }
	if options.Runner.Name == "dataflow" {
		options.Runner.Dataflow.Staging = cmp.Or(options.Runner.Dataflow.Staging, options.WorkFolder)
	}
	return options
}

// keyedSettings is one repeatable flag for a service's many settings, which keeps help short.
type keyedSettings struct{ keys *pflag.FlagSet }

func newKeyedSettings() keyedSettings {
	keys := pflag.NewFlagSet("", pflag.ContinueOnError)
	keys.SortFlags = false
	return keyedSettings{keys}
}

func (s keyedSettings) addAs(flags *pflag.FlagSet, name, service string) {
	var keys []string
	s.keys.VisitAll(func(key *pflag.Flag) { keys = append(keys, key.Name) })
	flags.Func(name, "a setting of "+service+" as `key=value`; repeatable: "+strings.Join(keys, ", "), func(text string) error {
		key, value, found := strings.Cut(text, "=")
		switch setting := s.keys.Lookup(key); {
		case setting == nil:
			return fault.Unknown("setting", key, keys)
		case !found:
			return fault.Inputf("write it as %s=VALUE", key)
		default:
			return setting.Value.Set(value)
		}
	})
}
