package runner

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/googleapis/gax-go/v2"

	"github.com/hocabeam/hocabeam/internal/base/progress"
)

const (
	// A pool starts a worker in seconds, and Flink itself waits five minutes for a free slot.
	defaultWorkerTimeout = 5 * time.Minute
	// Dataflow first has to get machines, boot them and pull the image.
	defaultDataflowWorkerTimeout = 20 * time.Minute
	// leastSilence keeps a short timeout from ending a job between two heartbeats.
	leastSilence = 6 * heartbeatInterval

	watchInterval = time.Second
)

func (o Options) workerTimeout() time.Duration {
	if o.Name == dataflow {
		return cmp.Or(o.WorkerTimeout, defaultDataflowWorkerTimeout)
	}
	return cmp.Or(o.WorkerTimeout, defaultWorkerTimeout)
}

// watch tells the user how a job is doing, and gives up on one that has no workers.
type watch struct {
	Options
	workers *workers
	// job is its name in a sentence, and logs where to read about its workers.
	job, logs string
	// status, if set, returns what the runner says of the job.
	status func(context.Context) string

	latest heartbeat
	heard  time.Time
}

// start returns a context that ends, with the reason as its cause, if the job should be cancelled.
func (w *watch) start(parent context.Context) (_ context.Context, stop func()) {
	ctx, end := context.WithCancelCause(parent)
	var running sync.WaitGroup
	w.heard = time.Now()
	running.Go(func() {
		for ctx.Err() == nil {
			if err := w.look(ctx, time.Now()); err != nil {
				end(err)
			}
			_ = gax.Sleep(ctx, watchInterval)
		}
	})
	if offer := w.workers.offer; offer != nil {
		running.Go(func() {
			if err := offer.Serve(ctx); err != nil {
				end(fmt.Errorf("sending the worker binary to the work folder: %w", err))
			}
		})
	}
	return ctx, func() {
		end(nil)
		running.Wait()
	}
}

// look reports the job's progress, or returns why it is given up.
func (w *watch) look(ctx context.Context, now time.Time) error {
	if beat := w.workers.heartbeat(ctx); beat.Time != 0 && beat != w.latest {
		w.latest, w.heard = beat, now
	}
	started, timeout := w.latest.Time != 0, w.workerTimeout()
	state := "waiting for a worker, for at most " + brief(timeout)
	if started {
		state = strings.TrimSuffix("running: "+w.latest.Doing, ": ")
		timeout = max(timeout, leastSilence)
	}
	if now.Sub(w.heard) >= timeout {
		return w.giveUp(started, timeout)
	}
	if w.status != nil {
		if status := w.status(ctx); status != "" {
			state += " (" + status + ")"
		}
	}
	progress.Report(ctx, "%s is %s", w.job, state)
	return nil
}

func (w *watch) giveUp(started bool, timeout time.Duration) error {
	what := "no worker has started within"
	if started {
		what = "no worker has been at work for"
	}
	return fmt.Errorf("gave up on %s: %s %s, which --worker-timeout changes\nLikely causes: %s. See %s",
		w.job, what, brief(timeout), strings.Join(w.likelyCauses(), "; "), w.logs)
}

func (w *watch) likelyCauses() []string {
	var causes []string
	switch w.Name {
	case dataflow:
		causes = append(causes, "the project has no quota for machines", "they cannot pull the image")
	case flink:
		causes = append(causes, "Flink has no free slots")
	}
	switch {
	case w.workers.kind == loopback:
		return append(causes, "the runner is on another machine, and cannot reach loopback workers in this process")
	case w.WorkerStarter != "":
		causes = append(causes, "the workers' machines have no "+w.WorkerStarter)
	case w.Name == flink:
		causes = append(causes, "the task managers lack "+offHeapMemory.String())
	}
	if w.workers.kind == external {
		causes = append(causes, "no worker pool listens at "+w.workers.config)
	}
	return append(causes,
		"the worker binary does not suit the workers' image or processor",
		"workers cannot write to the work folder")
}

// whereLogsAre is for a job server's workers.
func whereLogsAre(o Options) string {
	kind, _ := o.environment()
	logs := "the job server's log"
	if o.Name == flink {
		logs = "the task managers' logs in Flink's console"
	}
	if kind == external {
		return "the worker pool's output, and " + logs
	}
	return logs
}

// brief writes 5m for 5m0s.
func brief(d time.Duration) string {
	if d%time.Minute == 0 {
		return fmt.Sprintf("%dm", d/time.Minute)
	}
	return d.String()
}
