package runner

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

// fakeFlink has the answer to each path of the REST API.
type fakeFlink map[string]func() string

func always(answer string) func() string { return func() string { return answer } }

const (
	restarts = `{"key": "restart-strategy.type", "value": "fixed-delay"}`
	shuffles = `{"key": "taskmanager.runtime.large-record-handler", "value": "true"},
		{"key": "taskmanager.network.sort-shuffle.min-buffers", "value": "64"}`
	roomy   = `{"memoryConfiguration": {"frameworkOffHeap": 134217728, "taskOffHeap": 536870912}}`
	cramped = `{"memoryConfiguration": {"frameworkOffHeap": 134217728, "taskOffHeap": 0}}`
)

// newFakeFlink returns a cluster that lacks nothing.
func newFakeFlink() fakeFlink {
	return fakeFlink{
		"/overview":          always(`{"slots-available": 2}`),
		"/jobmanager/config": always("[" + restarts + "," + shuffles + "]"),
		"/taskmanagers":      always(`{"taskmanagers": [` + roomy + `]}`),
	}
}

func (f fakeFlink) serve(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if answer := f[r.URL.Path]; answer != nil {
			_, _ = fmt.Fprint(w, answer())
		} else {
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestMissingSettingsAreNamed(t *testing.T) {
	const config = "/jobmanager/config"
	for _, c := range []struct {
		path   string
		answer func() string
		want   []string
	}{
		{config, always("[" + restarts + "," + shuffles + "]"), nil},
		{config, always(`[{"key": "restart-strategy", "value": "failure-rate"},` + shuffles + "]"), nil},
		{config, always(`[{"key": "restart-strategy.type", "value": "none"},` + shuffles + "]"), []string{"restart-"}},
		{config, always("[]"), []string{"restart-strategy.type", "large-record-handler: true", "min-buffers: 64"}},
		{"/taskmanagers", always(`{"taskmanagers": [` + roomy + "," + cramped + `]}`), []string{"off-heap.size: 512m"}},
		{config, nil, []string{"were not checked"}},
	} {
		cluster := newFakeFlink()
		cluster[c.path] = c.answer
		var notes []string
		o := Options{Name: flink, FlinkREST: cluster.serve(t), Parallelism: 2, Environment: "external=localhost:50000"}
		o.Notify = func(note string) { notes = append(notes, note) }
		if _, err := prepareFlink(t.Context(), summing(1), &o); err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(notes, c.want, strings.Contains) {
			t.Errorf("got %q, want %q", notes, c.want)
		}
	}
}

func TestEachRestartIsToldOnce(t *testing.T) {
	cluster := newFakeFlink()
	cluster["/jobs/ours/exceptions"] = always(
		fmt.Sprintf(`{"exceptionHistory": {"entries": [{"stacktrace": %q}]}}`, lostMachine))
	var notes []string
	status := (&flinkCluster{cluster.serve(t), "daily"}).status(Options{
		Notify: func(note string) { notes = append(notes, note) },
	})
	for i, moment := range []struct {
		state, want   string
		counted, told int
	}{
		{"RUNNING", "3 of 8 tasks done", 0, 0},
		{"RESTARTING", "restarting", 0, 1},
		{"RESTARTING", "restarting", 1, 1},
		{"RUNNING", "3 of 8 tasks done", 1, 1},
		{"RUNNING", "3 of 8 tasks done", 2, 2},
	} {
		cluster["/jobs/overview"] = always(fmt.Sprintf(
			`{"jobs": [{"jid": "ours", "name": "daily", "state": %q, "tasks": {"total": 8, "finished": 3}}]}`,
			moment.state))
		cluster["/jobs/ours/metrics"] = always(fmt.Sprintf(`[{"id": "numRestarts", "value": "%d"}]`, moment.counted))
		if got := status(t.Context()); got != moment.want || len(notes) != moment.told {
			t.Fatalf("at look %d the status is %q, and the notes are %q", i, got, notes)
		}
	}
	expectText(t, notes[1], "restarted the job daily (restart 2): Heartbeat of TaskManager")
}
