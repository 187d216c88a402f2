package runner

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Options say where a pipeline runs. The zero value runs it in this process and opens no socket.
type Options struct {
	// Name is direct (the default), prism, flink or dataflow.
	Name string
	// Endpoint is the host:port of a job server. Flink needs one. Without one, Prism starts in this
	// process, and listens on every interface until the process ends. For Dataflow it is a URL that
	// replaces the API's; credentials are never sent to an http:// one.
	Endpoint string
	// Parallelism is the number of Flink's parallel tasks; 0 leaves it to the cluster.
	Parallelism int
	// Environment says how a job server starts workers: loopback (in this process; the default),
	// process=BOOT_LOADER (Flink only), external=HOST:PORT, docker or docker=IMAGE. Dataflow takes only docker.
	Environment string
	// WorkerBinary is this program, built for Linux with CGO_ENABLED=0. By default it is the file
	// beside the program whose name adds "-worker", or is built from the program's source.
	WorkerBinary string
	// JobName names the job in the runner's console. By default each job gets a new name.
	JobName  string
	Dataflow DataflowOptions
	// Notify, if set, is told what a user should know while they wait, such as the job's URL.
	Notify func(note string)
}

// DataflowOptions are the settings of a Dataflow job. Those left empty have Dataflow's defaults.
type DataflowOptions struct {
	// Project and Region are required.
	Project, Region string
	// Staging is the gs:// folder for the worker binary, the graph and Dataflow's temporary files.
	Staging string
	// ServiceAccount is the email address that workers act as.
	ServiceAccount      string
	Network, Subnetwork string
	// PrivateIPs gives workers no public addresses.
	PrivateIPs  bool
	MachineType string
	MaxWorkers  int
	DiskGB      int
	// KMSKey is the Cloud KMS key that encrypts the job's state.
	KMSKey      string
	Labels      map[string]string
	Experiments []string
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
	switch {
	case o.name() == direct && (o.Endpoint != "" || kind != loopback || o.WorkerBinary != ""):
		return fault.Inputf("the direct runner has no job server and no workers; choose the runner prism, flink or dataflow")
	case o.Parallelism < 0 || o.Parallelism > 0 && o.Name != flink:
		return fault.Inputf("parallelism is a positive number, and only for the runner flink")
	case o.Name == flink && o.Endpoint == "":
		return fault.Inputf("the runner flink needs the endpoint of Beam's Flink job server, as in --runner-endpoint localhost:8099")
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

var dataflowJobName = regexp.MustCompile(`^[a-z]([-a-z0-9]*[a-z0-9])?$`)

func validateDataflow(o Options) error {
	switch kind, _ := o.environment(); {
	case kind != docker:
		return fault.Inputf("Dataflow's workers run in docker, not in %s", kind)
	case o.Dataflow.Project == "" || o.Dataflow.Region == "":
		return fault.Inputf("the runner dataflow needs a project and a region; pass --dataflow project=ID --dataflow region=REGION")
	case !strings.HasPrefix(o.Dataflow.Staging, "gs://"):
		return fault.Inputf("the runner dataflow needs a gs:// folder for its staging files; set --work-dir to one")
	case o.Dataflow.MaxWorkers < 0 || o.Dataflow.DiskGB < 0:
		return fault.Inputf("the number of workers and the size of their disks cannot be negative")
	case o.JobName != "" && !dataflowJobName.MatchString(o.JobName):
		return fault.Inputf("Dataflow refuses the job name %q; use small letters, digits and hyphens, and start with a letter", o.JobName)
	}
	return nil
}
