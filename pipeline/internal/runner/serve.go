package runner

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/harness/init" // makes beam.Init serve under --worker

	"github.com/hocabeam/hocabeam/pipeline/internal/runner/starter"
)

// mainSource is the folder that package main was compiled from, if that is known.
var mainSource string

// ServeIfWorker never returns if Beam's boot loader started this process as a worker, and else
// returns at once. Call it from main, after registering models and before parsing arguments.
func ServeIfWorker() {
	if len(os.Args) > 2 && os.Args[1] == starter.Flag {
		fmt.Fprintln(os.Stderr, "hocabeam: starting a worker:", startWorker(os.Args[2:]))
		os.Exit(1)
	}
	if len(os.Args) < 2 || os.Args[1] != "--worker=true" {
		mainSource = findMainSource()
		return
	}
	removeOwnCopy(os.Args[0])
	go exitWithParent(privateScratch())
	flag.Parse()
	beam.Init()
}

// startWorker replaces this process with the worker that a script names, or returns why it cannot.
// The script is the first argument, and the rest are the boot loader's for the worker.
func startWorker(args []string) error {
	go exitWithParent("")
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cache := filepath.Join(os.TempDir(), fmt.Sprint("hocabeam-workers-", os.Geteuid()))
	program, err := starter.Find(context.Background(), args[0], cache, self, self+"-worker")
	if err != nil {
		return err
	}
	return syscall.Exec(program, args, os.Environ())
}

// bootCopy matches the copy of the worker that Beam's boot loader makes at each start.
var bootCopy = regexp.MustCompile(`^/tmp/+bin\d+/worker$`)

// removeOwnCopy keeps a worker pool from filling its disk: the boot loader removes no copy.
// A program that is running does not need its file.
func removeOwnCopy(program string) {
	if bootCopy.MatchString(program) && os.Remove(program) == nil {
		_ = os.Remove(filepath.Dir(program))
	}
}

// privateScratch gives the worker a temporary folder of its own, so that the files of a task
// that is cut off can go with it. It returns "" if there can be none.
func privateScratch() string {
	scratch, err := os.MkdirTemp("", "hocabeam-worker-")
	if err == nil {
		_ = os.Setenv("TMPDIR", scratch)
	}
	return scratch
}

// exitWithParent is needed because a finished worker sleeps until it is killed, and a runner kills
// only the boot loader.
func exitWithParent(scratch string) {
	for parent := os.Getppid(); os.Getppid() == parent; {
		time.Sleep(200 * time.Millisecond)
	}
	_ = os.RemoveAll(scratch)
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
