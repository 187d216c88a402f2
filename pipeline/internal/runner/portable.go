package runner

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/apache/beam/sdks/v2/go/container/tools"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core"
	beamruntime "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	prismrunner "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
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
	workers, err := prepareWorkers(ctx, o)
	defer workers.close()
	if err != nil {
		return nil, err
	}
	model, err := marshal(ctx, p, workers.kind, workers.config)
	if err != nil {
		return nil, err
	}
	job := portableJob{client: client, cluster: cluster, logs: whereLogsAre(o)}
	if job.id, err = submit(ctx, client, model, workers, o); err != nil {
		return nil, failure("submitting the job to "+o.Name, err.Error(), "the job server's log")
	}
	watch := &watch{Options: o, workers: workers, job: o.Name + " job " + job.id, logs: job.logs}
	if cluster != nil && cluster.url != "" {
		watch.status = cluster.status(o)
	}
	ctx, stop := watch.start(ctx)
	defer stop()
	return job.await(ctx, model)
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

func submit(
	ctx context.Context, client jobpb.JobServiceClient, model *pipepb.Pipeline, workers *workers, o Options,
) (string, error) {
	if err := runnerlib.UpdateGoEnvironmentWorker(workers.artifact, model); err != nil {
		return "", err
	}
	const clusterDefault = -1
	raw := beamruntime.RawOptionsWrapper{
		AppName:     o.JobName,
		Experiments: []string{"beam_fn_api"},
		Parallelism: cmp.Or(o.Parallelism, clusterDefault),
		Options:     workers.options,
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
	id := prepared.GetPreparationId()
	token, err := runnerlib.Stage(ctx, id, staging, workers.artifact, prepared.GetStagingSessionToken())
	if err := errors.Join(ctx.Err(), err); err != nil {
		return "", err
	}
	// Once sent, the request must be answered: only the job's id can cancel it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*callTimeout)
	defer cancel()
	return runnerlib.Submit(ctx, client, id, token)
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
