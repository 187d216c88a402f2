package pipeline

import (
	"time"

	"github.com/hocabeam/hocabeam/pipeline/internal/runner"
)

// RunnerOptions say where a Beam job runs. The zero value runs it in this process and opens no socket.
type RunnerOptions struct {
	// Name is direct (the default), prism, flink or dataflow.
	Name string
	// Endpoint is the host:port of a job server. Flink needs one. Without one, Prism starts in this
	// process, and listens on every interface until the process ends. For Dataflow it is a URL that
	// replaces the API's; credentials are never sent to an http:// one.
	Endpoint string `flag:"runner-endpoint"`
	// Parallelism is the number of Flink's parallel tasks. With 0 a job takes all the slots that are
	// free at FlinkREST, or without that address gets the job server's default, which is normally 1.
	Parallelism int
	// FlinkREST is the URL or host:port of the Flink cluster's REST API. Beam's job server cannot
	// cancel a job, so without it one that is interrupted runs on.
	FlinkREST string
	// Environment says how a job server starts workers: loopback (in this process; the default),
	// process=BOOT_LOADER (Flink only), external=HOST:PORT, docker or docker=IMAGE. Dataflow takes only docker.
	Environment string `flag:"worker-environment"`
	// WorkerBinary is this program, built for Linux. By default it is the file beside the program
	// whose name adds "-worker", or is built from the program's source with CGO_ENABLED=0.
	// A worker built with cgo has DuckDB and reads Parquet input itself, but does not start in
	// Beam's own image; see docs/scale.md.
	WorkerBinary string
	// WorkerArch is the processor of the workers' machines: amd64 or arm64. On Dataflow it follows
	// the machine type. Elsewhere, without it, a worker must be for amd64 or for this machine.
	WorkerArch string
	// WorkerStarter is the path of any hocabeam program on the workers' machines. With it the runner
	// hands each worker a short script, and a machine gets WorkerBinary at most once.
	WorkerStarter string
	// WorkerTimeout is how long a job may be without a worker before it is cancelled. By default it
	// is 5 minutes, and 20 on Dataflow.
	WorkerTimeout time.Duration
	// JobName names the job in the runner's console. By default each job gets a new name.
	JobName string
	// Dataflow is only for the runner dataflow.
	Dataflow DataflowOptions
	// Notify, if set, is told what a user should know while they wait, such as a job's URL.
	// A call that starts several jobs gives each note once.
	Notify func(note string)
}

// DataflowOptions are the settings of a Dataflow job. Those left empty have Dataflow's defaults.
type DataflowOptions struct {
	// Project and Region are required.
	Project, Region string
	// Staging is the gs:// folder for the worker binary, the graph and Dataflow's temporary files.
	Staging string
	// ServiceAccount is the email address that workers act as.
	ServiceAccount string
	// Network and Subnetwork are where workers run.
	Network, Subnetwork string
	// PrivateIPs gives workers no public addresses.
	PrivateIPs bool
	// MachineType is the Compute Engine machine of each worker, such as n2-standard-8.
	MachineType string
	// Workers is how many start. The default is 4, or a quarter of MaxWorkers if that is more.
	Workers int
	// MaxWorkers is how many there may be.
	MaxWorkers int
	// DiskGB is the size of each worker's disk.
	DiskGB int
	// KMSKey is the Cloud KMS key that encrypts the job's state.
	KMSKey string
	// Labels are put on the job, for billing.
	Labels map[string]string
	// Experiments are added to those that Beam's Go SDK needs.
	Experiments []string
}

func (o RunnerOptions) internal() runner.Options {
	return runner.Options{
		Name: o.Name, Endpoint: o.Endpoint, Parallelism: o.Parallelism, FlinkREST: o.FlinkREST, Environment: o.Environment,
		WorkerBinary: o.WorkerBinary, WorkerArch: o.WorkerArch, JobName: o.JobName, Dataflow: runner.DataflowOptions(o.Dataflow), Notify: o.Notify,
		WorkerStarter: o.WorkerStarter, WorkerTimeout: o.WorkerTimeout,
	}
}

// forJobIn returns the options of a job whose work files are in a folder.
func (o RunnerOptions) forJobIn(work string) runner.Options {
	options := o.internal()
	options.WorkFolder = work
	return options
}

// direct reports whether jobs run in this process, without a shuffle that limits their messages.
func (o RunnerOptions) direct() bool { return o.Name == "" || o.Name == "direct" }
