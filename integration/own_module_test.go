//go:build integration

package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// fileInPage is a block of code whose first line is a comment with its name.
var fileInPage = regexp.MustCompile("(?s)```\\w+\n(?://|#) ([\\w.]+\\.(?:go|mod|yaml))\n(.*?)```")

// The page's files are built as a module outside the checkout, and its model runs in workers of their own.
func TestTheModuleOfTheManualRunsOnSeparateWorkers(t *testing.T) {
	page, err := os.ReadFile(testenv.Root(t, "docs", "writing-a-model.md"))
	must(t, err)
	module := t.TempDir()
	for _, file := range fileInPage.FindAllSubmatch(page, -1) {
		must(t, os.WriteFile(filepath.Join(module, string(file[1])), file[2], 0o600))
	}
	sums, err := os.ReadFile(testenv.Root(t, "go.sum")) // here there is no network for go mod tidy
	must(t, err)
	must(t, os.WriteFile(filepath.Join(module, "go.sum"), sums, 0o600))
	run := func(cgo string, command ...string) {
		t.Helper()
		c := exec.CommandContext(t.Context(), command[0], command[1:]...)
		c.Dir, c.Env = module, append(os.Environ(), "CGO_ENABLED="+cgo, "GOFLAGS=-mod=mod")
		if output, err := c.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", command, err, output)
		}
	}
	program := filepath.Join(module, "peaks")
	run("1", "go", "mod", "edit", "-replace=github.com/hocabeam/hocabeam="+testenv.Root(t))
	run("1", "go", "build", "-ldflags=-s -w", "-o", "peaks", ".")
	run("0", "go", "build", "-ldflags=-s -w", "-o", "peaks-worker", ".")
	run("1", program, "example")
	run("1", "go", "test", ".")

	ask := func(args ...string) []listed {
		l := startProgram(t, program, append(args, "--format=json")...)
		l.expect(t, 0, "")
		return l.regions(t)
	}
	once := []string{"run", filepath.Join(module, "peaks.yaml")}
	same(t, ask(slices.Concat(once, onJobServer(t))...), ask(once...))
	if alerts := ask("monitor", filepath.Join(module, "daily.yaml"), "--date=2013-02-08"); len(alerts) == 0 {
		t.Error("the monitor missed the blizzard")
	}
}
