package runner

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/progress"
)

func TestAJobWithoutWorkersIsGivenUp(t *testing.T) {
	type look struct {
		after time.Duration
		beat  heartbeat
		want  string
	}
	for name, c := range map[string]struct {
		options Options
		looks   []look
	}{
		"none starts": {Options{Name: flink}, []look{
			{299 * time.Second, heartbeat{}, "j1 is waiting for a worker, for at most 5m"},
			{300 * time.Second, heartbeat{}, "no worker has started within 5m"},
		}},
		"Dataflow is slow": {Options{Name: dataflow}, []look{
			{19 * time.Minute, heartbeat{}, "j1 is waiting"},
			{20 * time.Minute, heartbeat{}, "no worker has started within 20m"},
		}},
		"long work, and then none": {Options{Name: flink}, []look{
			{4 * time.Minute, heartbeat{Time: 1}, "j1 is running"},
			{8 * time.Minute, heartbeat{2, "degree 2"}, "j1 is running: degree 2"},
			{12 * time.Minute, heartbeat{}, "j1 is running: degree 2"},
			{13 * time.Minute, heartbeat{2, "degree 2"}, "no worker has been at work for 5m"},
		}},
		"a timeout shorter than a heartbeat": {Options{Name: flink, WorkerTimeout: 2 * time.Second}, []look{
			{time.Second, heartbeat{Time: 1}, "j1 is running"},
			{30 * time.Second, heartbeat{Time: 1}, "j1 is running"},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			start := time.Now()
			w := &watch{Options: c.options, workers: &workers{}, job: "j1", heard: start}
			for _, look := range c.looks {
				var said string
				ctx := progress.With(t.Context(), func(doing string) { said = doing })
				w.workers.heartbeat = func(context.Context) heartbeat { return look.beat }
				err := w.look(ctx, start.Add(look.after))
				expectText(t, fmt.Sprint(said, err), look.want)
			}
		})
	}
}

func TestLoopbackWorkersThatAreNeverAskedFor(t *testing.T) {
	jobs, cluster := serveEndlessJobs(t), newFakeFlink()
	cluster["/jobs/overview"] = func() string {
		return fmt.Sprintf(`{"jobs": [{"jid": "ours", "name": %q, "state": "CANCELED"}]}`, jobs.jobName.Load())
	}
	o := Options{Name: flink, Endpoint: jobs.address, FlinkREST: cluster.serve(t), WorkerTimeout: time.Nanosecond}
	_, err := Run(t.Context(), summing(1), o)
	expectText(t, fmt.Sprint(err), "no worker has started", "cannot reach loopback workers", "task managers' logs")
	if !jobs.cancelled.Load() {
		t.Error("the job was not cancelled")
	}
}

func TestAHeartbeatSaysWhatTheWorkerDoes(t *testing.T) {
	h := &heart{path: filepath.Join(t.TempDir(), "heartbeat")}
	if beat := readHeartbeat(t.Context(), h.path); beat != (heartbeat{}) {
		t.Errorf("before the start: %v", beat)
	}
	ctx, err := h.start(t.Context())
	if beat := readHeartbeat(ctx, h.path); err != nil || beat.Time == 0 {
		t.Errorf("after the start: %v, %v", beat, err)
	}
	progress.Report(ctx, "degree 2")
	h.beat(ctx)
	expectText(t, readHeartbeat(ctx, h.path).Doing, "degree 2")
}
