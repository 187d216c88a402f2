package bigquery

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"time"

	bq "cloud.google.com/go/bigquery"
	"github.com/googleapis/gax-go/v2"
)

const (
	// callTimeout bounds one request; left alone, the client repeats it for ever.
	callTimeout = 2 * time.Minute
	mostJobs    = 3
)

var labels = map[string]string{"tool": "hocabeam"}

// starter submits a job under the given id.
type starter func(ctx context.Context, id bq.JobIDConfig) (*bq.Job, error)

// run sees a job to its end. A request that is repeated keeps its job's id, so that nothing runs or
// is billed twice; only a job that is known to have failed gets a successor.
func (e *engine) run(ctx context.Context, start starter) (*bq.Job, error) {
	ctx, cancel := e.withTimeout(ctx)
	defer cancel()
	pauses := gax.Backoff{Initial: 500 * time.Millisecond, Multiplier: 4}
	for attempt := 1; ; attempt++ {
		job, err := e.attempt(ctx, start)
		if ctx.Err() != nil && err != nil {
			return nil, context.Cause(ctx)
		}
		if !worthAnotherJob(err) || attempt == mostJobs || gax.Sleep(ctx, pauses.Pause()) != nil {
			return job, translate(err)
		}
	}
}

func (e *engine) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, e.options.Timeout,
		fmt.Errorf("BigQuery did not finish within %s; allow more time with --bigquery timeout=DURATION, or ask for less", e.options.Timeout))
}

func (e *engine) attempt(ctx context.Context, start starter) (*bq.Job, error) {
	id := bq.JobIDConfig{JobID: "hocabeam_" + rand.Text(), Location: e.options.Location}
	if learnt := e.location.Load(); learnt != nil {
		id.Location = *learnt
	}
	job, err := call(ctx, func(ctx context.Context) (*bq.Job, error) { return start(ctx, id) })
	if hasStatus(err, http.StatusConflict) { // an earlier request got through, and its answer was lost
		job, err = e.find(ctx, id)
	}
	if err != nil {
		if ctx.Err() != nil {
			e.abandon(ctx, id, nil)
		}
		return nil, err
	}
	e.location.CompareAndSwap(nil, new(job.Location()))
	status := job.LastStatus()
	for pauses := (gax.Backoff{Initial: 100 * time.Millisecond, Max: 5 * time.Second}); status == nil || !status.Done(); {
		if err = gax.Sleep(ctx, pauses.Pause()); err == nil {
			status, err = call(ctx, job.Status)
		}
		if err != nil {
			e.abandon(ctx, id, job)
			return nil, err
		}
	}
	if status.Statistics != nil {
		if query, ok := status.Statistics.Details.(*bq.QueryStatistics); ok {
			e.billed.Add(query.TotalBytesBilled)
		}
	}
	return job, status.Err()
}

func (e *engine) find(ctx context.Context, id bq.JobIDConfig) (*bq.Job, error) {
	return call(ctx, func(ctx context.Context) (*bq.Job, error) {
		return e.client.JobFromIDLocation(ctx, id.JobID, id.Location)
	})
}

// abandon cancels a job that nobody waits for, or that may have started. Should that fail,
// BigQuery itself stops the job at its timeout.
func (e *engine) abandon(ctx context.Context, id bq.JobIDConfig, job *bq.Job) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
	defer cancel()
	if job == nil {
		job, _ = e.find(ctx, id)
	}
	if job != nil {
		_ = job.Cancel(ctx)
	}
}

func call[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	limited, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	answer, err := request(limited)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		err = fmt.Errorf("no answer within %s: %w", callTimeout, err)
	}
	return answer, err
}
