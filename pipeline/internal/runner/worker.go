package runner

import (
	"context"
	"debug/buildinfo"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/harness/init" // makes beam.Init serve under --worker

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// mainSource is the folder that package main was compiled from, if that is known.
var mainSource string

// ServeIfWorker never returns if Beam's boot loader started this process as a worker, and else
// returns at once. Call it from main, after registering models and before parsing arguments.
func ServeIfWorker() {
	if len(os.Args) < 2 || os.Args[1] != "--worker=true" {
		mainSource = findMainSource()
		return
	}
	go exitWithParent()
	flag.Parse()
	beam.Init()
}

// exitWithParent is needed because a finished worker sleeps until it is killed, and a runner kills
// only the boot loader.
func exitWithParent() {
	for parent := os.Getppid(); os.Getppid() == parent; {
		time.Sleep(200 * time.Millisecond)
	}
	os.Exit(0)
}

func findMainSource() string {
	callers := make([]uintptr, 64)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); frame.Function == "main.main" && filepath.IsAbs(frame.File) {
			return filepath.Dir(frame.File)
		}
	}
	return ""
}

const workerRecipe = "build this program with `CGO_ENABLED=0 GOOS=linux go build`, and name that file with --worker-binary"

// existingWorker returns the path of the worker binary, or none if one can and must be built.
func existingWorker(o Options) (string, error) {
	if o.WorkerBinary != "" {
		return o.WorkerBinary, checkWorker(o.WorkerBinary)
	}
	self, err := os.Executable()
	if err != nil || checkWorker(self) == nil {
		return self, err
	}
	if _, err := os.Stat(self + "-worker"); err == nil {
		return self + "-worker", checkWorker(self + "-worker")
	}
	_, noGo := exec.LookPath("go")
	if _, noSource := os.Stat(mainSource); noGo != nil || noSource != nil {
		return "", fault.Inputf("there is no worker binary, and building one needs Go and this program's source; %s", workerRecipe)
	}
	return "", nil
}

// CheckWorker reports, without building anything, that a run would find no worker binary.
func CheckWorker(o Options) error {
	if kind, _ := o.environment(); kind == loopback {
		return nil
	}
	_, err := existingWorker(o)
	return err
}

// findWorker returns the path of a worker binary, which it may build in the scratch folder.
func findWorker(ctx context.Context, o Options, scratch string) (string, error) {
	path, err := existingWorker(o)
	if path != "" || err != nil {
		return path, err
	}
	path = filepath.Join(scratch, "worker")
	if err := buildWorker(ctx, o, path); err != nil {
		return "", err
	}
	return path, checkWorker(path)
}

// armMachine tells the families of Compute Engine's machines that have Arm processors.
func armMachine(machineType string) bool {
	family, _, _ := strings.Cut(machineType, "-")
	return slices.Contains([]string{"t2a", "c4a", "n4a"}, family)
}

func buildWorker(ctx context.Context, o Options, path string) error {
	architecture := runtime.GOARCH
	if o.Name == dataflow {
		architecture = "amd64"
		if armMachine(o.Dataflow.MachineType) {
			architecture = "arm64"
		}
	}
	o.notify("building the worker from " + mainSource + ", which takes minutes the first time")
	build := exec.CommandContext(ctx, "go", "build", "-ldflags=-s -w", "-o", path, ".")
	build.Dir, build.Env = mainSource, append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH="+architecture)
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the worker: %w\n%s", err, output)
	}
	return nil
}

// checkWorker finds now what a cluster would take minutes to find, or would get silently wrong.
func checkWorker(path string) error {
	worker, err := buildinfo.ReadFile(path)
	if err != nil {
		return fault.Inputf("the worker binary is not a Go program (%w); %s", err, workerRecipe)
	}
	if setting(worker, "GOOS") != "linux" || setting(worker, "CGO_ENABLED") != "0" {
		return fault.Inputf("%s would not start in Beam's container; %s", path, workerRecipe)
	}
	if self, ok := debug.ReadBuildInfo(); ok {
		ours, theirs := setting(self, "vcs.revision"), setting(worker, "vcs.revision")
		if ours != "" && theirs != "" && ours != theirs {
			return fault.Inputf("the worker binary is of revision %.12s and this program of %.12s; build both from the same source", theirs, ours)
		}
	}
	return nil
}

func setting(info *debug.BuildInfo, key string) string {
	for _, s := range info.Settings {
		if s.Key == key {
			return s.Value
		}
	}
	return ""
}
