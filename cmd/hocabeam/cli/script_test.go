//go:build cgo

package cli_test

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	testenv.Offline()
	if filepath.Base(os.Args[0]) != "hocabeam" { // a script may set it for the program
		_ = os.Unsetenv("COLUMNS")
	}
	testscript.Main(m, map[string]func(){"hocabeam": func() {
		dieAtCrashPoint()
		cli.Main()
	}})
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

// TestScripts runs testdata/script/*.txtar. Beside testscript's own commands, a script has
//
//	status N ARGS...  run hocabeam, and expect the exit status N
//	try ARGS...       run hocabeam, and expect no error in the words of Go or DuckDB
//	follow PATTERN    run that again with the cure that it suggested
//	shared            skip the script unless the reference data is in $SHARED
//
// and $ROOT is the root of the repository.
func TestScripts(t *testing.T) {
	root := testenv.Root(t)
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Values[testKey{}] = env.T()
			env.Values[attemptKey{}] = &attempt{}
			env.Setenv("ROOT", root)
			env.Setenv("SHARED", os.Getenv("HOCABEAM_DATA"))
			for _, name := range []string{"GOOGLE_APPLICATION_CREDENTIALS", "GCE_METADATA_HOST", "STORAGE_EMULATOR_HOST", "AWS_EC2_METADATA_DISABLED", "AWS_ENDPOINT_URL", "AWS_REGION"} {
				env.Setenv(name, os.Getenv(name))
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": expectStatus, "try": try, "follow": follow, "shared": needShared},
	})
}

func expectStatus(ts *testscript.TestScript, _ bool, args []string) {
	status, err := 0, ts.Exec("hocabeam", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d, not %s", status, args[0])
	}
}

func needShared(ts *testscript.TestScript, _ bool, _ []string) {
	if ts.Getenv("SHARED") == "" {
		ts.Value(testKey{}).(testscript.T).Skip("HOCABEAM_DATA does not name the folder of reference data; see docs/reference-data.md")
	}
}

type testKey struct{}

// run runs a command line in this process, and returns its standard output if it succeeds.
func run(t *testing.T, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := cli.Run(t.Context(), args, nil, &stdout, &stderr); status != 0 {
		t.Fatalf("hocabeam %q: exit status %d: %s", args, status, &stderr)
	}
	return stdout.Bytes()
}
