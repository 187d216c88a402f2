package runner

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/util/protox"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/dataflow/dataflowlib"
	df "google.golang.org/api/dataflow/v1b3"
	"google.golang.org/api/option"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// dataflowImage is the copy of Beam's image that workers without public addresses can pull.
const dataflowImage = "gcr.io/cloud-dataflow/v1beta3/beam_go_sdk:" + core.SdkVersion

// portableExperiments are what Dataflow requires of every job of the Go SDK.
var portableExperiments = []string{"beam_fn_api", "use_runner_v2", "use_unified_worker", "use_portable_job_submission"}

func runDataflow(ctx context.Context, p *beam.Pipeline, o Options) (beam.PipelineResult, error) {
	service, err := dataflowService(ctx, o.Endpoint)
	if err != nil {
		return nil, err
	}
	workers, err := prepareWorkers(ctx, o)
	defer workers.close()
	if err != nil {
		return nil, err
	}
	staging := storage.Join(o.Dataflow.Staging, "dataflow-"+uniqueName())
	defer removeFolder(ctx, staging)
	request, model, err := stage(ctx, p, o, workers, staging)
	if err != nil {
		return nil, fmt.Errorf("staging the Dataflow job: %w", err)
	}
	job := dataflowJob{jobs: service.Projects.Locations.Jobs, project: o.Dataflow.Project, region: o.Dataflow.Region}
	if err := job.create(ctx, request); err != nil {
		return nil, err
	}
	o.notify("Dataflow job: " + job.url())
	watch := &watch{Options: o, workers: workers, job: "Dataflow job " + job.id, logs: job.logs()}
	watched, stop := watch.start(ctx)
	defer stop()
	return job.await(watched, model)
}

func dataflowService(ctx context.Context, endpoint string) (*df.Service, error) {
	var options []option.ClientOption
	if endpoint != "" {
		options = append(options, option.WithEndpoint(endpoint))
	}
	if strings.HasPrefix(endpoint, "http://") {
		options = append(options, option.WithoutAuthentication())
	}
	// The client must still be able to get a token, to cancel the job, after the context has ended.
	service, err := df.NewService(context.WithoutCancel(ctx), options...)
	if err != nil {
		return nil, fault.Inputf("connecting to Dataflow: %w; run `gcloud auth application-default login`, or set GOOGLE_APPLICATION_CREDENTIALS", err)
	}
	return service, nil
}

// stage uploads the worker and the graph, and returns the job that refers to them.
func stage(
	ctx context.Context, p *beam.Pipeline, o Options, workers *workers, folder string,
) (*df.Job, *pipepb.Pipeline, error) {
	_, image := o.environment()
	image = cmp.Or(image, dataflowImage)
	model, err := marshal(ctx, p, docker, image)
	if err != nil {
		return nil, nil, err
	}
	workerURL, modelURL := storage.Join(folder, "worker"), storage.Join(folder, "model")
	program, err := os.ReadFile(workers.artifact)
	if err != nil {
		return nil, nil, err
	}
	workerHash, err := upload(ctx, workerURL, program)
	if err != nil {
		return nil, nil, err
	}
	artifact := protox.MustEncode(&pipepb.ArtifactUrlPayload{Url: workerURL, Sha256: workerHash})
	if err := graphx.UpdateDefaultEnvWorkerType(graphx.URNArtifactURLType, artifact, model); err != nil {
		return nil, nil, err
	}
	modelHash, err := upload(ctx, modelURL, protox.MustEncode(model))
	if err != nil {
		return nil, nil, err
	}
	d := o.Dataflow
	job, err := dataflowlib.Translate(ctx, model, &dataflowlib.JobOptions{
		Name: o.JobName, Project: d.Project, Region: d.Region, Labels: d.Labels,
		Experiments: append(append([]string{}, d.Experiments...), portableExperiments...),
		Options:     workers.options, ContainerImage: image, WorkerHash: workerHash,
		TempLocation: storage.Join(folder, "tmp"), ServiceAccountEmail: d.ServiceAccount, KmsKey: d.KMSKey,
		Network: d.Network, Subnetwork: d.Subnetwork, NoUsePublicIPs: d.PrivateIPs,
		MachineType: d.MachineType, NumWorkers: int64(d.startingWorkers()), MaxNumWorkers: int64(d.MaxWorkers), DiskSizeGb: int64(d.DiskGB),
	}, workerURL, modelURL, modelHash)
	return job, model, err
}

// startingWorkers is more than Dataflow's one. A crawl's steps are a few long elements each, from
// which autoscaling learns too late that there is work for more.
func (d DataflowOptions) startingWorkers() int {
	const few = 4
	return cmp.Or(d.Workers, min(max(few, d.MaxWorkers/few), cmp.Or(d.MaxWorkers, few)))
}

func upload(ctx context.Context, url string, contents []byte) (hash string, err error) {
	return fmt.Sprintf("%x", sha256.Sum256(contents)), storage.WriteFile(ctx, url, storage.Scratch, contents)
}
