//go:build integration

package integration

import (
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// job runs testdata/job.yaml up to a step.
func job(t *testing.T, source, step string) []string {
	return []string{"run", testenv.Root(t, "integration", "testdata", "job.yaml"), "--param=source=" + source, "--step=" + step}
}

// monitor runs the last two days.
func monitor(t *testing.T, source, state string) []string {
	return []string{"monitor", testenv.Root(t, "integration", "testdata", "job.yaml"),
		"--param=source=" + source, "--param=state=" + state, "--from=2026-02-08", "--to=2026-02-09"}
}

// recrawl crawls a result of explain.
func recrawl(t *testing.T, source string) []string {
	return []string{"run", testenv.Root(t, "integration", "testdata", "recrawl.yaml"), "--param=source=" + source}
}
