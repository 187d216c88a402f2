package runner

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Options say where a pipeline runs. pipeline.RunnerOptions describes their fields.
type Options struct {
	Name, Endpoint                                       string
	Parallelism                                          int
	FlinkREST, JobName                                   string
	Environment, WorkerBinary, WorkerArch, WorkerStarter string
	WorkerTimeout                                        time.Duration
	Dataflow                                             DataflowOptions
	Notify                                               func(note string)
	// WorkFolder is the run's own, and is needed if workers are remote.
	WorkFolder string
}

// DataflowOptions are the fields of pipeline.DataflowOptions.
type DataflowOptions struct {
	Project, Region, Staging, ServiceAccount, Network, Subnetwork string
	PrivateIPs                                                    bool
	MachineType                                                   string
	Workers, MaxWorkers, DiskGB                                   int
	KMSKey                                                        string
	Labels                                                        map[string]string
	Experiments                                                   []string
}

const (
	direct   = "direct"
	prism    = "prism"
	flink    = "flink"
	dataflow = "dataflow"

	loopback = "loopback"
	process  = "process"
	external = "external"
	docker   = "docker"
)

func (o Options) name() string { return cmp.Or(o.Name, direct) }

func (o Options) environment() (kind, config string) {
	kind, config, _ = strings.Cut(o.Environment, "=")
	if o.Name == dataflow {
		return cmp.Or(kind, docker), config
	}
	return cmp.Or(kind, loopback), config
}

func (o Options) notify(note string) {
	if o.Notify != nil {
		o.Notify(note)
	}
}

// Remote reports whether workers may run where this machine's files are out of reach.
func Remote(o Options) bool {
	kind, _ := o.environment()
	return o.name() != direct && kind != loopback
}

// Validate reports the mistakes in options that can be found without starting anything.
func Validate(o Options) error {
	if names := []string{direct, prism, flink, dataflow}; !slices.Contains(names, o.name()) {
		return fault.Unknown("runner", o.Name, names)
	}
	kind, config := o.environment()
	if kinds := []string{loopback, process, external, docker}; !slices.Contains(kinds, kind) {
		return fault.Unknown("worker environment", kind, kinds)
	}
	if err := cmp.Or(validateFlink(o), validateArch(o), validateStart(o)); err != nil {
		return err
	}
	switch {
	case o.name() == direct && (o.Endpoint != "" || kind != loopback || o.WorkerBinary != ""):
		return fault.Inputf("the direct runner has no job server and no workers; choose the runner prism, flink or dataflow")
	case o.Name == dataflow:
		return validateDataflow(o)
	case strings.Contains(o.Endpoint, "://"):
		return fault.Inputf("write the job server's endpoint as host:port, not %q", o.Endpoint)
	case !reflect.ValueOf(o.Dataflow).IsZero():
		return fault.Inputf("Dataflow's settings are only for the runner dataflow")
	case kind == process && o.Name == prism: // it passes the worker's id in quotes, and then waits for ever
		return fault.Inputf("Prism cannot start Beam's boot loader as a process; run that with --worker_pool, and choose external=localhost:50000")
	case kind == process && config == "":
		return fault.Inputf("name Beam's boot loader, as in process=/opt/apache/beam/boot")
	case kind == external && config == "":
		return fault.Inputf("name the worker pool, as in external=localhost:50000")
	case kind == external && o.Endpoint == "": // Prism would panic, in this process, if the pool were down
		return fault.Inputf("external workers need the endpoint of a job server")
	case kind == loopback && o.WorkerBinary != "":
		return fault.Inputf("loopback workers run in this process; choose another worker environment to use a worker binary")
	}
	return nil
}

// interpreterPath matches what Linux takes as the interpreter of a script.
var interpreterPath = regexp.MustCompile(`^/\S{1,100}$`)

func validateStart(o Options) error {
	switch kind, image := o.environment(); {
	case o.WorkerTimeout < 0:
		return fault.Inputf("the time to wait for a worker cannot be negative")
	case o.WorkerStarter == "":
	case kind == loopback:
		return fault.Inputf("loopback workers run in this process; choose another worker environment to use a starter")
	case kind == docker && image == "":
		return fault.Inputf("Beam's own image has no starter; name one that has with --worker-environment docker=IMAGE")
	case !interpreterPath.MatchString(o.WorkerStarter):
		return fault.Inputf("the starter is a short path without spaces on the workers' machines, " +
			"such as /usr/local/bin/hocabeam")
	}
	return nil
}

var dataflowJobName = regexp.MustCompile(`^[a-z]([-a-z0-9]*[a-z0-9])?$`)

func validateDataflow(o Options) error {
	switch kind, _ := o.environment(); {
	case kind != docker:
		return fault.Inputf("Dataflow's workers run in docker, not in %s", kind)
	case o.Dataflow.Project == "" || o.Dataflow.Region == "":
		return fault.Inputf("the runner dataflow needs a project and a region; pass --dataflow project=ID --dataflow region=REGION")
	case !strings.HasPrefix(o.Dataflow.Staging, "gs://"):
		return fault.Inputf("the runner dataflow needs a gs:// folder for its staging files; set --work-dir to one")
	case min(o.Dataflow.Workers, o.Dataflow.MaxWorkers, o.Dataflow.DiskGB) < 0:
		return fault.Inputf("the number of workers and the size of their disks cannot be negative")
	case o.Dataflow.MaxWorkers > 0 && o.Dataflow.Workers > o.Dataflow.MaxWorkers:
		return fault.Inputf("a job cannot start with %d workers and have at most %d; raise max-workers", o.Dataflow.Workers, o.Dataflow.MaxWorkers)
	case o.JobName != "" && !dataflowJobName.MatchString(o.JobName):
		return fault.Inputf("Dataflow refuses the job name %q; use small letters, digits and hyphens, and start with a letter", o.JobName)
	}
	return nil
}
