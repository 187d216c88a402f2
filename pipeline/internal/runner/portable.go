package runner

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/apache/beam/sdks/v2/go/container/tools"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core"
	beamruntime "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/util/hooks"
	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	prismrunner "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal/extworker"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal/runnerlib"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/grpcx"
	"google.golang.org/protobuf/types/known/structpb"
)

// embeddedPrism starts at most once, because Beam offers no way to stop it.
var embeddedPrism = sync.OnceValues(func() (jobpb.JobServiceClient, error) {
	return prismrunner.CreateJobServer(context.Background(), prismrunner.Options{})
})

// runPortable runs a pipeline through Beam's job API, which Prism and Flink's job server share.
func runPortable(ctx context.Context, p *beam.Pipeline, o Options) (beam.PipelineResult, error) {
	var cluster *flinkCluster
	if o.Name == flink {
		var err error
		if cluster, err = prepareFlink(ctx, p, &o); err != nil {
			return nil, err
		}
	}
	client, disconnect, err := connect(ctx, o)
	if err != nil {
		return nil, err
	}
	defer disconnect()
	scratch, err := os.MkdirTemp("", "hocabeam-job-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	kind, config := o.environment()
	worker := filepath.Join(scratch, "none")
	if kind == loopback {
		// The workers outlive the context until the job is cancelled; Prism panics if they vanish first.
		pool, err := extworker.StartLoopback(context.WithoutCancel(ctx), 0)
		if err != nil {
			return nil, err
		}
		defer func() { _ = pool.Stop(ctx) }()
		config = pool.EnvironmentConfig(ctx)
		err = os.WriteFile(worker, nil, 0o600) // the protocol wants a file all the same
		if err != nil {
			return nil, err
		}
	} else if worker, err = findWorker(ctx, o, scratch); err != nil {
		return nil, err
	}
	model, err := marshal(ctx, p, kind, config)
	if err != nil {
		return nil, err
	}
	id, err := submit(ctx, client, model, worker, o)
	if err != nil {
		return nil, fmt.Errorf("submitting the job to %s: %w", o.Name, err)
	}
	if o.Endpoint != "" {
		o.notify(fmt.Sprintf("%s job %s is running", o.Name, id))
	}
	return portableJob{client, id, cluster}.await(ctx, model)
}

func connect(ctx context.Context, o Options) (jobpb.JobServiceClient, func(), error) {
	if o.Endpoint == "" {
		o.notify("Prism listens on every network interface of this machine, without authentication, and runs what a job names; use it only on a network that you trust")
		client, err := embeddedPrism()
		return client, func() {}, err
	}
	connection, err := grpcx.Dial(ctx, o.Endpoint, 20*time.Second)
	if err != nil {
		return nil, nil, fmt.Errorf("no job server answers at %s; start it, or correct the endpoint", o.Endpoint)
	}
	return jobpb.NewJobServiceClient(connection), func() { _ = connection.Close() }, nil
}

// marshal returns the pipeline as runners take it.
func marshal(ctx context.Context, p *beam.Pipeline, kind, config string) (*pipepb.Pipeline, error) {
	urn := graphx.URNEnvExternal
	switch kind {
	case docker:
		urn, config = graphx.URNEnvDocker, cmp.Or(config, core.DefaultDockerImage)
	case process:
		payload, err := json.Marshal(map[string]string{"command": config})
		if err != nil {
			return nil, err
		}
		urn, config = graphx.URNEnvProcess, string(payload)
	}
	environment, err := graphx.CreateEnvironment(ctx, urn, func(context.Context) string { return config })
	if err != nil {
		return nil, err
	}
	edges, _, err := p.Build()
	if err != nil {
		return nil, err
	}
	return graphx.Marshal(edges, &graphx.Options{Environment: environment})
}

// workerOptions make a worker in another process send its log to the runner.
func workerOptions() beamruntime.RawOptions {
	hooks.SerializeHooksToOptions()
	return beam.PipelineOptions.Export()
}

func submit(ctx context.Context, client jobpb.JobServiceClient, model *pipepb.Pipeline, worker string, o Options) (string, error) {
	if err := runnerlib.UpdateGoEnvironmentWorker(worker, model); err != nil {
		return "", err
	}
	const clusterDefault = -1
	raw := beamruntime.RawOptionsWrapper{AppName: o.JobName, Experiments: []string{"beam_fn_api"}, Parallelism: cmp.Or(o.Parallelism, clusterDefault)}
	if kind, _ := o.environment(); kind != loopback {
		raw.Options = workerOptions()
	}
	options, err := tools.OptionsToProto(raw)
	if err != nil {
		return "", err
	}
	// Flink names its job after this option, and not after the request.
	options.Fields["beam:option:job_name:v1"] = structpb.NewStringValue(o.JobName)
	prepared, err := client.Prepare(ctx, &jobpb.PrepareJobRequest{Pipeline: model, PipelineOptions: options, JobName: o.JobName})
	if err != nil {
		return "", err
	}
	staging := reachable(prepared.GetArtifactStagingEndpoint().GetUrl(), o.Endpoint)
	token, err := runnerlib.Stage(ctx, prepared.GetPreparationId(), staging, worker, prepared.GetStagingSessionToken())
	if err := errors.Join(ctx.Err(), err); err != nil {
		return "", err
	}
	// Once sent, the request must be answered: only the job's id can cancel it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*callTimeout)
	defer cancel()
	return runnerlib.Submit(ctx, client, prepared.GetPreparationId(), token)
}

// reachable corrects a job server on another machine that calls itself localhost, as they do by default.
func reachable(staging, jobServer string) string {
	host, port, err := net.SplitHostPort(staging)
	jobHost, _, jobErr := net.SplitHostPort(jobServer)
	if err != nil || jobErr != nil || host != "localhost" {
		return staging
	}
	return net.JoinHostPort(jobHost, port)
}
