//go:build integration

package integration

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/container/pool"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var measureStarts = flag.Bool("worker-starts", false, "measure what the start of a worker costs")

// TestCostOfAWorkersStart measures from the boot loader's start to the worker's main, as docs/scale.md reports.
func TestCostOfAWorkersStart(t *testing.T) {
	if !*measureStarts {
		t.Skip("this is a measurement; pass -worker-starts")
	}
	times := filepath.Join(t.TempDir(), "times")
	t.Setenv("HOCABEAM_STARTED", times)
	t.Setenv("TMPDIR", t.TempDir()) // for an empty cache
	script := fmt.Sprintf("#!/bin/sh\ncd /tmp; date +%%s%%N >%s; exec %s \"$@\" 2>/dev/null\n", times, tool("boot"))
	boot, port := testenv.File(t, "boot", script), freePort(t)
	must(t, os.Chmod(boot, 0o700))
	number, _ := strconv.Atoi(port)
	workers, err := pool.New(t.Context(), number, boot)
	must(t, err)
	go func() { _ = workers.ServeAndWait() }()
	defer func() { _ = workers.Stop(t.Context()) }()

	command := explain(salesFile(t), "--runner=prism", "--runner-endpoint="+servePrism(t), "--shards=2",
		"--worker-environment=external=localhost:"+port, "--shared-paths", "--work-dir="+t.TempDir())
	for _, worker := range []string{"hocabeam-worker", "hocabeam"} {
		for _, starter := range []string{"", tool("hocabeam")} {
			var took []time.Duration
			for range 6 {
				regions(t, command, []string{"--worker-binary=" + tool(worker), "--worker-starter=" + starter})
				took = append(took, interval(t, times))
			}
			t.Logf("%s, starter %t: %d bytes; first %v, median of the next %v",
				worker, starter != "", lastStagedBytes(t), took[0], slices.Sorted(slices.Values(took[1:]))[2])
		}
	}
}

// interval returns the time between the two that a file holds in nanoseconds.
func interval(t *testing.T, path string) time.Duration {
	text, err := os.ReadFile(path)
	must(t, err)
	var from, to int64
	_, err = fmt.Fscan(strings.NewReader(string(text)), &from, &to)
	must(t, err)
	return time.Duration(to - from).Round(time.Millisecond)
}
