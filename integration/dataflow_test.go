//go:build integration

package integration

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	df "google.golang.org/api/dataflow/v1b3"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
)

// TestDataflow submits a crawl to an API that accepts it and runs nothing, and then interrupts it.
func TestDataflow(t *testing.T) {
	var submitted atomic.Pointer[df.Job]
	var cancelled atomic.Bool
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var job df.Job
		if _ = json.NewDecoder(r.Body).Decode(&job); r.Method == http.MethodPost {
			submitted.Store(&job)
		} else if job.RequestedState == "JOB_STATE_CANCELLED" {
			cancelled.Store(true)
		}
		_ = json.NewEncoder(w).Encode(df.Job{Id: "j1", CurrentState: "JOB_STATE_RUNNING"})
	}))
	defer api.Close()
	// This copy has no worker beside it, and so builds one.
	alone, work := filepath.Join(t.TempDir(), "hocabeam"), storagetest.Folder()
	must(t, storage.Copy(t.Context(), tool("hocabeam"), alone, storage.Scratch))
	must(t, os.Chmod(alone, 0o700))
	l := startProgram(t, alone, explain(salesFile(t), "--runner=dataflow", "--runner-endpoint="+api.URL, "--work-dir="+work,
		"--dataflow=project=shop", "--dataflow=region=europe-west1", "--dataflow=label=team=ads", "--dataflow=max-workers=7")...)
	waitFor(t, "a job", func() bool { return submitted.Load() != nil })

	job := submitted.Load()
	pool := job.Environment.WorkerPools[0]
	model, err := storage.ReadFile(t.Context(), strings.TrimSuffix(pool.Packages[0].Location, "worker")+"model")
	must(t, err)
	if !bytes.Contains(model, []byte("degree 3: evaluate")) || job.Labels["team"] != "ads" || pool.AutoscalingSettings.MaxNumWorkers != 7 {
		t.Errorf("the job has the labels %v, up to %d workers and a graph of %d bytes", job.Labels, pool.AutoscalingSettings.MaxNumWorkers, len(model))
	}
	must(t, l.Process.Signal(os.Interrupt))
	l.expect(t, 1, "/dataflow/jobs/europe-west1/j1")
	left, err := storage.List(t.Context(), work)
	if err != nil || len(left) > 0 || !cancelled.Load() || !strings.Contains(l.stderr.String(), "building the worker") {
		t.Errorf("cancelled: %t; left: %v, %v; said:\n%s", cancelled.Load(), left, err, &l.stderr)
	}
}
