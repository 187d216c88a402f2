package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/metricsx"
	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
)

// portableJob is a job that a job server has accepted.
type portableJob struct {
	client jobpb.JobServiceClient
	id     string
	// cluster is nil unless the job server is Flink's.
	cluster *flinkCluster
	logs    string
}

func ended(state jobpb.JobState_Enum) bool {
	switch state {
	case jobpb.JobState_DONE, jobpb.JobState_FAILED, jobpb.JobState_CANCELLED, jobpb.JobState_DRAINED, jobpb.JobState_UPDATED:
		return true
	}
	return false
}

func (j portableJob) await(ctx context.Context, model *pipepb.Pipeline) (beam.PipelineResult, error) {
	state, cause, err := j.follow(ctx)
	switch {
	case ctx.Err() != nil:
		return nil, errors.Join(context.Cause(ctx), j.cancel(ctx))
	case err != nil:
		return nil, errors.Join(fmt.Errorf("lost touch with job %s: %w", j.id, err), j.cancel(ctx))
	case state == jobpb.JobState_FAILED:
		return nil, failure("job "+j.id+" failed", cause, j.logs)
	case state != jobpb.JobState_DONE:
		return nil, fmt.Errorf("job %s was %s before it finished", j.id, strings.ToLower(state.String()))
	}
	done := result{id: j.id}
	// A job that has done its work does not fail for want of counters.
	if answer, err := j.client.GetJobMetrics(ctx, &jobpb.GetJobMetricsRequest{JobId: j.id}); err == nil {
		done.metrics = *metricsx.FromMonitoringInfos(model, answer.GetMetrics().GetAttempted(), answer.GetMetrics().GetCommitted())
	}
	return done, nil
}

// follow returns the job's final state and the report of its failure, which may come after that state.
func (j portableJob) follow(ctx context.Context) (state jobpb.JobState_Enum, cause string, err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var stack string
	stream, err := j.client.GetMessageStream(ctx, &jobpb.JobMessagesRequest{JobId: j.id})
	for err == nil && (!ended(state) || state == jobpb.JobState_FAILED && cause == "") {
		var update *jobpb.JobMessagesResponse
		update, err = stream.Recv()
		if event := update.GetStateResponse(); event != nil {
			if state = event.GetState(); ended(state) {
				time.AfterFunc(5*time.Second, stop)
			}
		}
		// Java's job servers send the stack at the level debug, and then its root cause as the error.
		switch message := update.GetMessageResponse(); {
		case message.GetImportance() == jobpb.JobMessage_JOB_MESSAGE_ERROR:
			cause = message.GetMessageText()
			if root, _, _ := strings.Cut(cause, "\n"); strings.Contains(stack, root) {
				cause = cmp.Or(stack, cause)
			}
		case strings.Contains(message.GetMessageText(), "\n\tat "):
			stack = message.GetMessageText()
		}
	}
	if ended(state) {
		return state, cause, nil
	}
	if errors.Is(err, io.EOF) { // the end of the stream says nothing of success
		if event, err := j.client.GetState(ctx, &jobpb.GetJobStateRequest{JobId: j.id}); err == nil && ended(event.GetState()) {
			return event.GetState(), cause, nil
		}
	}
	return state, cause, err
}

// cancel stops the job, and waits a little for that, so that its workers write no more.
func (j portableJob) cancel(ctx context.Context) error {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), 15*time.Second)
	defer stop()
	request := &jobpb.CancelJobRequest{JobId: j.id}
	if j.cluster != nil {
		// The job server only stops waiting, or stops a submission. It may be gone, and the cluster not.
		short, stop := context.WithTimeout(ctx, 3*time.Second)
		defer stop()
		_, _ = j.client.Cancel(short, request)
		return j.cluster.cancel(ctx)
	}
	if _, err := j.client.Cancel(ctx, request); err != nil {
		return stillRunning{fmt.Errorf("job %s may still be running, as cancelling it failed: %w", j.id, err)}
	}
	_, _, _ = j.follow(ctx)
	return nil
}
