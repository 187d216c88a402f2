package runner

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
)

// interrupted runs a job on Flink, interrupts it once it has started, and returns the notes.
func interrupted(t *testing.T, o Options) (notes string) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	o.Name, o.Notify = flink, func(note string) { notes += note + "\n" }
	ctx = progress.With(ctx, func(string) { interrupt() })
	if _, err := Run(ctx, summing(1), o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	return notes
}

func TestWithoutRESTTheUserIsToldWhatFlinkDoes(t *testing.T) {
	notes := interrupted(t, Options{Endpoint: serveEndlessJobs(t).address, JobName: "daily"})
	for _, want := range []string{"normally 1", "daily is still running on Flink", "flink cancel"} {
		if !strings.Contains(notes, want) {
			t.Errorf("%q is not in:\n%s", want, notes)
		}
	}
}

func TestFlinksSlotsAreUsedAndItsJobCancelled(t *testing.T) {
	jobs := serveEndlessJobs(t)
	var listings, cancellations atomic.Int64
	routes := http.NewServeMux()
	routes.HandleFunc("GET /overview", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, `{"taskmanagers": 4, "slots-total": 8, "slots-available": 6}`)
	})
	routes.HandleFunc("GET /jobs/overview", func(w http.ResponseWriter, _ *http.Request) {
		ours := fmt.Sprintf(`, {"jid": "ours", "name": %q, "state": %q}`, jobs.jobName.Load(), []string{"RUNNING", "CANCELED"}[cancellations.Load()])
		if listings.Add(1) <= 2 { // the job server has yet to submit it
			ours = ""
		}
		_, _ = fmt.Fprintf(w, `{"jobs": [{"jid": "other", "name": "daily", "state": "RUNNING"}%s]}`, ours)
	})
	routes.HandleFunc("PATCH /jobs/{id}", func(w http.ResponseWriter, r *http.Request) {
		if cancellations.Store(1); r.PathValue("id") != "ours" || r.FormValue("mode") != "cancel" {
			t.Errorf("got %s", r.URL)
		}
		w.WriteHeader(http.StatusAccepted)
		_, _ = fmt.Fprint(w, "{}")
	})
	rest := httptest.NewServer(routes)
	defer rest.Close()
	notes := interrupted(t, Options{Endpoint: jobs.address, FlinkREST: rest.Listener.Addr().String(), JobName: "daily"})
	if cancellations.Load() != 1 || jobs.parallelism.Load() != 6 || strings.Contains(notes, "still run") {
		t.Errorf("%d cancellations at parallelism %d, and the notes:\n%s", cancellations.Load(), jobs.parallelism.Load(), notes)
	}
	_, err := Run(t.Context(), summing(1), Options{Name: flink, Endpoint: jobs.address, FlinkREST: rest.URL + "/wrong", Parallelism: 2})
	if !strings.Contains(fmt.Sprint(err), "correct --flink-rest") {
		t.Errorf("a wrong address gives %v", err)
	}
}

func TestGraphTooDeepForFlinkIsRefused(t *testing.T) {
	p, s := beam.NewPipelineWithRoot()
	numbers := beam.Create(s, 1)
	for depth := 1; depth <= mostShuffles+1; depth++ {
		beam.GroupByKey(s, beam.ParDo(s, emitOwnKey, numbers)) // a branch adds nothing to the depth
		numbers = beam.ParDo(s, addUp, beam.GroupByKey(s, beam.ParDo(s, emitOwnKey, numbers)))
		_, err := prepareFlink(t.Context(), p, &Options{})
		if refused := errors.Is(err, fault.ErrInput) && strings.Contains(err.Error(), "--max-degree"); refused != (depth > mostShuffles) {
			t.Errorf("depth %d gives %v", depth, err)
		}
	}
}
