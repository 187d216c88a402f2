//go:build cgo && unix

package cli_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// process is the command in a process of its own, with its temporary files in a folder of their own.
func process(t *testing.T, args ...string) (command *exec.Cmd, temporary string) {
	command, temporary = exec.CommandContext(t.Context(), "hocabeam", args...), t.TempDir()
	command.Env = append(os.Environ(), "TMPDIR="+temporary)
	return command, temporary
}

// killedAt runs the command until its nth write, and reports whether it got that far.
func killedAt(t *testing.T, n int, args ...string) bool {
	t.Helper()
	command, _ := process(t, args...)
	command.Env = append(command.Env, fmt.Sprint("CRASH_AT=", n))
	output, err := command.CombinedOutput()
	if err != nil && command.ProcessState.Exited() {
		t.Fatalf("%v: %s", err, output)
	}
	return err != nil
}

func TestKillAtAnyWriteLeavesOneWholeCube(t *testing.T) {
	input := testenv.File(t, "rows.csv", "d,side,x\na,1,1\na,2,5\nb,1,2\nb,2,3\n")
	explain := func(metric, output string) []string {
		return []string{"explain", input, "--metric", metric, "--test", "side = 2", "--dims", "d", "--shards", "3", "--output", output}
	}
	whole := map[string]int{}
	for _, metric := range []string{"sum(x)", "sum(x*x)"} {
		output := filepath.Join(t.TempDir(), "cube")
		run(t, explain(metric, output)...)
		whole[string(run(t, "view", output))] = 0
	}
	for n := 1; ; n++ {
		output := filepath.Join(t.TempDir(), "cube")
		run(t, explain("sum(x)", output)...)
		if !killedAt(t, n, explain("sum(x*x)", output)...) {
			break
		}
		whole[string(run(t, "view", output))]++
		run(t, explain("sum(x*x)", output)...)
		if generations, _ := filepath.Glob(filepath.Join(output, "cells-*")); len(generations) != 1 {
			t.Errorf("after a kill at write %d, the next run leaves %v", n, generations)
		}
	}
	for view, times := range whole {
		if len(whole) != 2 || times == 0 {
			t.Errorf("the kills must leave the old cube or the new, each at least once; %d left\n%s", times, view)
		}
	}
}

func TestInterruptRemovesWorkFiles(t *testing.T) {
	input := testenv.File(t, "rows.csv", "d,side,x\na,1,1\nb,2,5\n")
	output := filepath.Join(t.TempDir(), "cube")
	// The subquery keeps the SQL stage busy for far longer than the test waits.
	command, temporary := process(t, "explain", input, "--metric", "sum(x + (SELECT count(*) FROM range(1000000000000) WHERE range % 7 = 9 OR hash(range) = 1))",
		"--test", "side = 2", "--dims", "d", "--output", output)
	var stderr bytes.Buffer
	command.Stdout, command.Stderr = io.Discard, &stderr
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(output); err == nil {
			break
		}
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err, &stderr)
	}
	_ = command.Wait()
	left, _ := os.ReadDir(temporary)
	if _, err := os.Stat(output); err == nil || len(left) > 0 || command.ProcessState.ExitCode() != 1 || !strings.Contains(stderr.String(), "interrupted") {
		t.Errorf("exit status %d, output %v, work files %v, and %s", command.ProcessState.ExitCode(), err, left, &stderr)
	}
}
