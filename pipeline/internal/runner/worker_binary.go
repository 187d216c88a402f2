package runner

import (
	"cmp"
	"context"
	"debug/buildinfo"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

const workerRecipe = "build this program with `CGO_ENABLED=0 GOOS=linux go build`, and name that file with --worker-binary"

// existingWorker returns the path of the worker binary, or none if one can and must be built.
func existingWorker(o Options) (string, error) {
	if o.WorkerBinary != "" {
		return o.WorkerBinary, checkWorker(o.WorkerBinary, o)
	}
	self, err := os.Executable()
	if err != nil || !builtWithCgo(self) && checkWorker(self, o) == nil { // the workers' image may not suit cgo
		return self, err
	}
	if _, err := os.Stat(self + "-worker"); err == nil {
		return self + "-worker", checkWorker(self+"-worker", o)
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
	return path, checkWorker(path, o)
}

// WorkersHaveDuckDB reports whether workers run in other processes, and can run SQL there.
func WorkersHaveDuckDB(o Options) bool {
	if !Remote(o) {
		return false
	}
	path, err := existingWorker(o)
	return err == nil && builtWithCgo(path)
}

func builtWithCgo(path string) bool {
	program, err := buildinfo.ReadFile(path)
	return err == nil && setting(program, "CGO_ENABLED") == "1"
}

// architecture returns the processor of the workers' machines, or "" if it is not known.
func (o Options) architecture() string {
	family, _, _ := strings.Cut(o.Dataflow.MachineType, "-")
	switch {
	case o.WorkerArch != "":
		return o.WorkerArch
	case o.Name == dataflow && slices.Contains([]string{"t2a", "c4a", "n4a"}, family):
		return "arm64"
	case o.Name == dataflow:
		return "amd64"
	}
	return ""
}

func validateArch(o Options) error {
	if known := []string{"amd64", "arm64"}; o.WorkerArch != "" && !slices.Contains(known, o.WorkerArch) {
		return fault.Unknown("worker architecture", o.WorkerArch, known)
	}
	return nil
}

func buildWorker(ctx context.Context, o Options, path string) error {
	architecture := cmp.Or(o.architecture(), runtime.GOARCH)
	o.notify(fmt.Sprintf("building the worker for linux/%s from %s, which takes minutes the first time", architecture, mainSource))
	build := exec.CommandContext(ctx, "go", "build", "-ldflags=-s -w", "-o", path, ".")
	build.Dir, build.Env = mainSource, append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH="+architecture)
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the worker: %w\n%s", err, output)
	}
	return nil
}

// checkWorker finds now what a cluster would take minutes to find, or would get silently wrong.
func checkWorker(path string, o Options) error {
	worker, err := buildinfo.ReadFile(path)
	if err != nil {
		return fault.Inputf("the worker binary is not a Go program (%w); %s", err, workerRecipe)
	}
	kind, image := o.environment()
	built, wanted := setting(worker, "GOARCH"), o.architecture()
	switch {
	case setting(worker, "GOOS") != "linux":
		return fault.Inputf("%s would not start in Beam's container; %s", path, workerRecipe)
	case setting(worker, "CGO_ENABLED") != "0" && kind == docker && image == "":
		return fault.Inputf("%s would not start in Beam's container, which lacks the C++ library; "+
			"name an image that has it with --worker-environment docker=IMAGE, or %s", path, workerRecipe)
	case wanted != "" && built != wanted:
		return fault.Inputf("%s is built for %s, and the workers' machines are %s; build it with GOARCH=%[3]s", path, built, wanted)
	case wanted == "" && built != "amd64" && built != runtime.GOARCH:
		return fault.Inputf("%s is built for %s; build it with the GOARCH of the workers' machines, or if that is theirs, pass --worker-arch %[2]s", path, built)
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
