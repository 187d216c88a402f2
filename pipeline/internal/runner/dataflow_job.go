package runner

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/dataflow/dataflowlib"
	"github.com/googleapis/gax-go/v2"
	df "google.golang.org/api/dataflow/v1b3"
	"google.golang.org/api/googleapi"
)

// outageLimit is how long a running job is waited for while Dataflow's API does not answer.
const outageLimit = 10 * time.Minute

type dataflowJob struct {
	jobs                *df.ProjectsLocationsJobsService
	project, region, id string
}

func (j *dataflowJob) url() string {
	return fmt.Sprintf("https://console.cloud.google.com/dataflow/jobs/%s/%s?project=%s",
		url.PathEscape(j.region), url.PathEscape(j.id), url.QueryEscape(j.project))
}

func (j *dataflowJob) logs() string { return "the job's and the workers' logs at " + j.url() }

func backoff() gax.Backoff {
	return gax.Backoff{Initial: 100 * time.Millisecond, Max: 20 * time.Second, Multiplier: 2}
}

// persist repeats a call until it is answered, is refused for good, or runs out of time.
func persist[T any](ctx context.Context, limit time.Duration, call func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for pauses := backoff(); ; {
		answer, err := call(ctx)
		refusal, refused := errors.AsType[*googleapi.Error](err)
		refused = refused && refusal.Code < http.StatusInternalServerError && refusal.Code != http.StatusTooManyRequests
		if err == nil || refused || gax.Sleep(ctx, pauses.Pause()) != nil {
			return answer, err
		}
	}
}

func (j *dataflowJob) create(ctx context.Context, request *df.Job) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	request.ClientRequestId = uniqueName() // so that a repeated request starts no second job
	// Once sent, the request must be answered: only the job's id can cancel it.
	created, err := persist(context.WithoutCancel(ctx), callTimeout, func(ctx context.Context) (*df.Job, error) {
		return j.jobs.Create(j.project, j.region, request).Context(ctx).Do()
	})
	if err != nil {
		return fmt.Errorf("submitting the job to Dataflow: %w", err)
	}
	if created.ClientRequestId != "" && created.ClientRequestId != request.ClientRequestId {
		return fmt.Errorf("a Dataflow job named %s is running already; wait for it, or choose another job name", request.Name)
	}
	j.id = created.Id
	return nil
}

func (j *dataflowJob) await(ctx context.Context, model *pipepb.Pipeline) (beam.PipelineResult, error) {
	for pauses := backoff(); ; _ = gax.Sleep(ctx, pauses.Pause()) {
		job, err := persist(ctx, outageLimit, func(ctx context.Context) (*df.Job, error) {
			return j.jobs.Get(j.project, j.region, j.id).Context(ctx).Do()
		})
		if ctx.Err() != nil {
			return nil, errors.Join(context.Cause(ctx), j.cancel(ctx))
		}
		if err != nil {
			return nil, errors.Join(fmt.Errorf("lost touch with Dataflow job %s: %w", j.id, err), j.cancel(ctx))
		}
		switch state := strings.ToLower(strings.TrimPrefix(job.CurrentState, "JOB_STATE_")); state {
		case "done":
			return j.result(ctx, model), nil
		case "failed":
			return nil, failure("the Dataflow job failed", j.firstError(ctx), j.logs())
		case "cancelled", "drained", "updated":
			return nil, fmt.Errorf("the Dataflow job was %s before it finished\n%s", state, j.url())
		}
	}
}

// result does not fail a job that has done its work for want of counters.
func (j *dataflowJob) result(ctx context.Context, model *pipepb.Pipeline) result {
	done := result{id: j.id}
	counters, err := persist(ctx, callTimeout, func(ctx context.Context) (*df.JobMetrics, error) {
		return j.jobs.GetMetrics(j.project, j.region, j.id).Context(ctx).Do()
	})
	if err == nil {
		done.metrics = *dataflowlib.FromMetricUpdates(counters.Metrics, model)
	}
	return done
}

func (j *dataflowJob) firstError(ctx context.Context) string {
	messages, err := persist(ctx, callTimeout, func(ctx context.Context) (*df.ListJobMessagesResponse, error) {
		return j.jobs.Messages.List(j.project, j.region, j.id).MinimumImportance("JOB_MESSAGE_ERROR").Context(ctx).Do()
	})
	if err != nil || len(messages.JobMessages) == 0 {
		return ""
	}
	return messages.JobMessages[0].MessageText
}

func (j *dataflowJob) cancel(ctx context.Context) error {
	_, err := persist(context.WithoutCancel(ctx), callTimeout, func(ctx context.Context) (*df.Job, error) {
		return j.jobs.Update(j.project, j.region, j.id, &df.Job{RequestedState: "JOB_STATE_CANCELLED"}).Context(ctx).Do()
	})
	if err != nil {
		return stillRunning{fmt.Errorf("the job may still be running and billed; cancel it at %s: %w", j.url(), err)}
	}
	return nil
}
