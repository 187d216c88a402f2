package runner

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	df "google.golang.org/api/dataflow/v1b3"
	"google.golang.org/protobuf/proto"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// emptyProgram builds a program that, without cgo, passes for a worker.
func emptyProgram(t *testing.T, cgo string) string {
	source := testenv.File(t, "main.go", "package main\nfunc main() {}\n")
	build := exec.Command("go", "build", "-o", "worker", "main.go")
	build.Dir, build.Env = filepath.Dir(source), append(os.Environ(), "CGO_ENABLED="+cgo, "GOOS=linux", "GOARCH=amd64")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return filepath.Join(build.Dir, "worker")
}

// fakeDataflow fails its first request of each kind, and reports the states in turn.
type fakeDataflow struct {
	sync.Mutex
	states    []string
	seen      map[string]bool
	requests  []df.Job
	staged    map[string][]byte
	requested string
}

func (f *fakeDataflow) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.Lock()
	defer f.Unlock()
	var job df.Job
	_ = json.NewDecoder(r.Body).Decode(&job)
	call := r.Method + " " + strings.TrimPrefix(r.URL.Path, "/v1b3/projects/shop/locations/europe-west1/jobs")
	if call == "POST " {
		f.requests = append(f.requests, job)
	}
	if !f.seen[call] {
		f.seen[call] = true
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	var answer any
	switch call {
	case "POST ":
		worker := job.Environment.WorkerPools[0].Packages[0].Location
		f.staged["worker"], _ = storage.ReadFile(r.Context(), worker)
		f.staged["model"], _ = storage.ReadFile(r.Context(), strings.TrimSuffix(worker, "worker")+"model")
		answer = df.Job{Id: "j1", ClientRequestId: job.ClientRequestId}
	case "GET /j1":
		answer = df.Job{CurrentState: "JOB_STATE_" + f.states[0]}
		f.states = f.states[min(1, len(f.states)-1):]
	case "PUT /j1":
		f.requested, answer = job.RequestedState, job
	case "GET /j1/metrics":
		name := &df.MetricStructuredName{Name: "total", Context: map[string]string{"step": "e1", "namespace": "test"}}
		answer = df.JobMetrics{Metrics: []*df.MetricUpdate{{Name: name, Scalar: 6}}}
	case "GET /j1/messages":
		text := "while executing Process for Plan[7]:\n2: Discard\n\tcaused by:\nDoFn[UID:3, PID:e4, Name: addUp] failed:\n-2 is negative"
		answer = df.ListJobMessagesResponse{JobMessages: []*df.JobMessage{{MessageText: text}}}
	default:
		w.WriteHeader(http.StatusNotFound)
	}
	_ = json.NewEncoder(w).Encode(answer)
}

func onDataflow(t *testing.T, worker string, states ...string) (*fakeDataflow, Options) {
	fake := &fakeDataflow{states: states, seen: map[string]bool{}, staged: map[string][]byte{}}
	server := httptest.NewServer(fake)
	t.Cleanup(server.Close)
	staging := storagetest.Folder()
	return fake, Options{Name: dataflow, Endpoint: server.URL, WorkerBinary: worker, WorkFolder: staging, Dataflow: DataflowOptions{
		Project: "shop", Region: "europe-west1", Staging: staging, ServiceAccount: "crawl@shop.example",
		PrivateIPs: true, MachineType: "n2-standard-8", MaxWorkers: 40, Labels: map[string]string{"team": "ads"},
	}}
}

func TestDataflow(t *testing.T) {
	worker := emptyProgram(t, "0")
	t.Run("done", func(t *testing.T) {
		fake, o := onDataflow(t, worker, "PENDING", "RUNNING", "DONE")
		var note string
		o.Notify = func(text string) { note = text }
		r, err := Run(t.Context(), summing(1, 2, 3), o)
		if err != nil || r.JobID() != "j1" || totalOf(r) != 6 {
			t.Fatalf("got %v, %v", r, err)
		}
		if !strings.HasSuffix(note, "/dataflow/jobs/europe-west1/j1?project=shop") {
			t.Errorf("the note is %q", note)
		}
		if left, err := storage.List(t.Context(), o.Dataflow.Staging); err != nil || len(left) > 0 {
			t.Errorf("staged files are left: %v, %v", left, err)
		}
		checkTranslation(t, fake)
	})
	for state, want := range map[string]string{"CANCELLED": "was cancelled", "DRAINED": "was drained", "FAILED": "failed: -2 is negative"} {
		t.Run(state, func(t *testing.T) {
			_, o := onDataflow(t, worker, state)
			if _, err := Run(t.Context(), summing(1), o); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v", err)
			}
		})
	}
	t.Run("no worker starts", func(t *testing.T) {
		fake, o := onDataflow(t, worker, "PENDING")
		o.WorkerTimeout = time.Nanosecond
		_, err := Run(t.Context(), summing(1), o)
		expectText(t, fmt.Sprint(err), "no worker has started", "quota", "/dataflow/jobs/europe-west1/j1")
		if fake.requested != "JOB_STATE_CANCELLED" {
			t.Errorf("Dataflow was asked for %q", fake.requested)
		}
	})
	t.Run("interrupted", func(t *testing.T) {
		fake, o := onDataflow(t, worker, "RUNNING")
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		o.Notify = func(string) { cancel() }
		if _, err := Run(ctx, summing(1), o); !errors.Is(err, context.Canceled) || fake.requested != "JOB_STATE_CANCELLED" {
			t.Errorf("got %v, and Dataflow was asked for %q", err, fake.requested)
		}
	})
}

func checkTranslation(t *testing.T, fake *fakeDataflow) {
	job := fake.requests[1]
	if job.ClientRequestId == "" || job.ClientRequestId != fake.requests[0].ClientRequestId {
		t.Error("a repeated request could start a second job")
	}
	pool := job.Environment.WorkerPools[0]
	got := fmt.Sprintln(job.Type, job.Labels, job.Environment.ServiceAccountEmail, pool.IpConfiguration, pool.MachineType, pool.NumWorkers, pool.AutoscalingSettings.MaxNumWorkers)
	if want := "JOB_TYPE_BATCH map[team:ads] crawl@shop.example WORKER_IP_PRIVATE n2-standard-8 10 40\n"; got != want {
		t.Errorf("the job has %s", got)
	}
	if !dataflowJobName.MatchString(job.Name) || !slices.Contains(job.Environment.Experiments, "use_runner_v2") {
		t.Errorf("the job is %s, with %v", job.Name, job.Environment.Experiments)
	}
	if pool.Packages[0].Sha256 != fmt.Sprintf("%x", sha256.Sum256(fake.staged["worker"])) {
		t.Error("the staged worker does not have the job's checksum")
	}
	var model pipepb.Pipeline
	if err := proto.Unmarshal(fake.staged["model"], &model); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"beam:transform:group_by_key:v1", pool.Packages[0].Location, dataflowImage} {
		if !strings.Contains(model.String(), want) {
			t.Errorf("the staged graph lacks %s", want)
		}
	}
}

func TestUnfitWorkersAreRefused(t *testing.T) {
	plain, withCgo := emptyProgram(t, "0"), emptyProgram(t, "1")
	for want, o := range map[string]Options{
		"not a Go program":   {Name: dataflow, WorkerBinary: testenv.File(t, "worker", "#!/bin/sh")},
		"would not start":    {Name: dataflow, WorkerBinary: withCgo},
		"there is no worker": {Name: dataflow},
		"machines are arm64": {Name: dataflow, WorkerBinary: plain, Dataflow: DataflowOptions{MachineType: "t2a-standard-4"}},
		"with GOARCH=arm64":  {Name: flink, Environment: "external=pool:50000", WorkerBinary: plain, WorkerArch: "arm64"},
	} {
		if err := CheckWorker(o); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for worker, want := range map[string]bool{plain: false, withCgo: true} {
		if o := (Options{Name: dataflow, Environment: "docker=own", WorkerBinary: worker}); CheckWorker(o) != nil || WorkersHaveDuckDB(o) != want {
			t.Errorf("a worker in its own image: %v; has DuckDB: %t", CheckWorker(o), !want)
		}
	}
}
