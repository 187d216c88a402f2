package runner

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// flinkJob is a job as Flink lists it.
type flinkJob struct {
	Jid, Name, State string
	Tasks            struct{ Total, Finished int }
}

func (j flinkJob) path(rest string) string { return "/jobs/" + url.PathEscape(j.Jid) + rest }

// job finds ours by its name, since the job server does not tell Flink's id.
func (c *flinkCluster) job(ctx context.Context) (flinkJob, error) {
	var overview struct{ Jobs []flinkJob }
	if err := c.call(ctx, http.MethodGet, "/jobs/overview", &overview); err != nil {
		return flinkJob{}, err
	}
	i := slices.IndexFunc(overview.Jobs, func(j flinkJob) bool { return j.Name == c.jobName })
	if i < 0 {
		return flinkJob{}, errors.New("it is not listed yet")
	}
	return overview.Jobs[i], nil
}

// status returns a function that says how far the job is, and that notifies of each restart.
func (c *flinkCluster) status(o Options) func(context.Context) string {
	var told int
	var wasRestarting bool
	return func(ctx context.Context) string {
		ctx, cancel := context.WithTimeout(ctx, heartbeatInterval)
		defer cancel()
		job, err := c.job(ctx)
		if err != nil {
			return ""
		}
		// The count lags by some seconds, and the state can pass between two looks.
		restarts, restarting := c.restarts(ctx, job), job.State == "RESTARTING"
		if restarting && !wasRestarting {
			restarts = max(restarts, told+1)
		}
		wasRestarting = restarting
		if restarts > told {
			told = restarts
			o.notify(fmt.Sprintf("Flink has restarted the job %s (restart %d)%s", c.jobName, told, c.reason(ctx, job)))
		}
		if job.State != "RUNNING" {
			return strings.ToLower(job.State)
		}
		return fmt.Sprintf("%d of %d tasks done", job.Tasks.Finished, job.Tasks.Total)
	}
}

func (c *flinkCluster) restarts(ctx context.Context, job flinkJob) int {
	var metrics []struct{ Value string }
	if c.call(ctx, http.MethodGet, job.path("/metrics?get=numRestarts"), &metrics) != nil || len(metrics) == 0 {
		return 0
	}
	restarts, _ := strconv.Atoi(metrics[0].Value)
	return restarts
}

// reason returns the root cause of the job's latest failure after a colon, or nothing.
func (c *flinkCluster) reason(ctx context.Context, job flinkJob) string {
	var answer struct {
		ExceptionHistory struct{ Entries []struct{ Stacktrace string } }
	}
	err := c.call(ctx, http.MethodGet, job.path("/exceptions?maxExceptions=1"), &answer)
	if failures := answer.ExceptionHistory.Entries; err == nil && len(failures) > 0 {
		return ": " + rootCause(failures[0].Stacktrace)
	}
	return ""
}
