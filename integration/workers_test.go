//go:build integration

package integration

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// flagValue returns the last value that a command line gives to a flag.
func flagValue(args []string, name string) (value string) {
	for _, arg := range args {
		if given, found := strings.CutPrefix(arg, name+"="); found {
			value = given
		}
	}
	return value
}

// jobStates returns those of all the jobs that a runner's job server has been given.
func jobStates(t *testing.T, runner []string) (states []string) {
	plain := grpc.WithTransportCredentials(insecure.NewCredentials())
	connection, err := grpc.NewClient(flagValue(runner, "--runner-endpoint"), plain)
	must(t, err)
	defer func() { _ = connection.Close() }()
	jobs, err := jobpb.NewJobServiceClient(connection).GetJobs(t.Context(), &jobpb.GetJobsRequest{})
	must(t, err)
	for _, job := range jobs.GetJobInfo() {
		states = append(states, job.GetState().String())
	}
	return states
}

func expectNoWorkFiles(t *testing.T, runner []string) {
	t.Helper()
	if left, err := storage.List(t.Context(), flagValue(runner, "--work-dir")); err != nil || len(left) > 0 {
		t.Errorf("work files are left: %v, %v", left, err)
	}
}

func TestPrismWithWorkersThatCannotStart(t *testing.T) {
	runner := onJobServer(t)
	l := start(t, slices.Concat(explain(salesFile(t)), runner,
		[]string{"--worker-starter=/absent/hocabeam", "--worker-timeout=4s"})...)
	l.expect(t, 1, "no worker has started within 4s")
	said := l.stderr.String()
	for _, want := range []string{"is waiting for a worker", "have no /absent/hocabeam", "the worker pool's output"} {
		if !strings.Contains(said, want) {
			t.Errorf("%q is not in:\n%s", want, said)
		}
	}
	t.Log(said)
	if states := fmt.Sprint(jobStates(t, runner)); !strings.HasPrefix(states, "[CANCEL") {
		t.Errorf("the job is %s", states)
	}
	expectNoWorkFiles(t, runner)
}

// lastStagedBytes returns the size of what the runner last sent to a boot loader.
func lastStagedBytes(t *testing.T) int64 {
	paths, _ := filepath.Glob("/tmp/staged/*")
	var newest os.FileInfo
	for _, path := range paths {
		file, err := os.Stat(path)
		must(t, err)
		if newest == nil || file.ModTime().After(newest.ModTime()) {
			newest = file
		}
	}
	if newest == nil {
		t.Fatal("nothing was sent")
	}
	return newest.Size()
}

// TestPrismWithAStarter runs a user's model in the starter's own build, and then in one that it has to fetch.
func TestPrismWithAStarter(t *testing.T) {
	program, err := os.ReadFile(tool("hocabeam-worker"))
	must(t, err)
	other := testenv.File(t, "worker", string(program)+"another build")
	runner := append(onJobServer(t), "--worker-starter="+tool("hocabeam"))
	command := job(t, salesFile(t), "own")
	want := regions(t, command)
	for _, worker := range []string{tool("hocabeam"), other} {
		same(t, regions(t, command, runner, []string{"--worker-binary=" + worker}), want)
		if sent := lastStagedBytes(t); sent > 1000 {
			t.Errorf("the runner sent %d bytes, which is more than a script", sent)
		}
		expectNoWorkFiles(t, runner)
	}
}

func TestPrismSaysItsNotesOnceForManyJobs(t *testing.T) {
	l := start(t, append(monitor(t, salesFile(t), t.TempDir()), "--runner=prism")...)
	l.expect(t, 0, "")
	if said := l.stderr.String(); strings.Count(said, "every network interface") != 1 {
		t.Errorf("it said:\n%s", said)
	}
}

// TestPrismShowsWhatAWorkerDoes has a worker stall, for longer than the time within which one must start.
func TestPrismShowsWhatAWorkerDoes(t *testing.T) {
	t.Setenv("HOCABEAM_STALL", filepath.Join(t.TempDir(), "stalled"))
	command := explain(salesFile(t), "--top=0", "--output="+storagetest.Folder(), "--worker-timeout=10s")
	launcher := exec.CommandContext(t.Context(), tool("hocabeam"), slices.Concat(command, onJobServer(t))...)
	stderr, err := launcher.StderrPipe()
	must(t, err)
	must(t, launcher.Start())
	defer time.AfterFunc(time.Minute, func() { _ = launcher.Process.Kill() }).Stop()
	var said string
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		said += lines.Text() + "\n"
		if strings.Contains(lines.Text(), "is running: degree") {
			must(t, launcher.Process.Signal(os.Interrupt))
		}
	}
	if err := launcher.Wait(); !strings.HasSuffix(said, "hocabeam: interrupted\n") {
		t.Errorf("got %v after:\n%s", err, said)
	}
}
