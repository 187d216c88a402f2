//go:build cgo

package cli_test

import (
	"bytes"
	"log"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// TestMain puts this test binary on PATH as hocabeam. Under that name it is the program.
func TestMain(m *testing.M) {
	testenv.Offline()
	if filepath.Base(os.Args[0]) == "hocabeam" {
		dieAtCrashPoint()
		cli.Main()
	}
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	self, err := os.Executable()
	check(err)
	bin, err := os.MkdirTemp("", "hocabeam-bin-")
	check(err)
	check(os.Symlink(self, filepath.Join(bin, "hocabeam")))
	check(os.Setenv("PATH", bin+string(filepath.ListSeparator)+os.Getenv("PATH")))
	check(os.Unsetenv("COLUMNS"))
	m.Run()
	check(os.RemoveAll(bin))
}

// dieAtCrashPoint kills the process at the write whose number is in CRASH_AT, if that is set.
func dieAtCrashPoint() {
	remaining, err := strconv.Atoi(os.Getenv("CRASH_AT"))
	if err != nil {
		return
	}
	crashpoint.Hook = func(string) {
		if remaining--; remaining == 0 {
			self, _ := os.FindProcess(os.Getpid())
			_ = self.Kill()
			select {}
		}
	}
}

// run runs a command line in this process, and returns its standard output if it succeeds.
func run(t *testing.T, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := cli.Run(t.Context(), args, nil, &stdout, &stderr); status != 0 {
		t.Fatalf("hocabeam %q: exit status %d: %s", args, status, &stderr)
	}
	return stdout.Bytes()
}
