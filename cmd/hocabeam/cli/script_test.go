//go:build cgo

package cli_test

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// TestScripts runs testdata/script/*.txtar. Beside testscript's own commands, a script has
//
//	hocabeam ARGS...  run hocabeam, and expect success
//	status N ARGS...  run hocabeam, and expect the exit status N
//	try ARGS...       run hocabeam, and expect no error in the words of Go or DuckDB
//	follow PATTERN    run that again with the cure that it suggested
//	shared            skip the script unless the reference data is in $SHARED
//
// and $ROOT is the root of the repository. These commands run in the test's process, since a new
// one costs more than most of them do. `exec hocabeam` starts one, as testscript's stdin needs.
func TestScripts(t *testing.T) {
	root := testenv.Root(t)
	scripts := testenv.Root(t, "cmd", "hocabeam", "cli", "testdata", "script")
	testscript.RunT(oneAtATime{t}, testscript.Params{
		Dir: scripts,
		Setup: func(env *testscript.Env) error {
			env.Values[testKey{}] = env.T()
			env.Values[folderKey{}] = scripts
			env.Values[attemptKey{}] = &attempt{}
			env.Setenv("ROOT", root)
			env.Setenv("SHARED", os.Getenv("HOCABEAM_DATA"))
			for _, name := range []string{"GOOGLE_APPLICATION_CREDENTIALS", "GCE_METADATA_HOST", "STORAGE_EMULATOR_HOST", "AWS_EC2_METADATA_DISABLED", "AWS_ENDPOINT_URL", "AWS_REGION"} {
				env.Setenv(name, os.Getenv(name))
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"hocabeam": expectSuccess, "status": expectStatus, "try": try, "follow": follow, "shared": needShared,
		},
	})
}

// oneAtATime keeps scripts from running in parallel, as a process has only one working folder.
type oneAtATime struct{ *testing.T }

func (oneAtATime) Parallel()     {}
func (oneAtATime) Verbose() bool { return testing.Verbose() }

func (t oneAtATime) Run(name string, script func(testscript.T)) {
	t.T.Run(name, func(t *testing.T) { script(oneAtATime{t}) })
}

var envCommand = regexp.MustCompile(`(?m)^env (.*)$`)

// enter gives the process the script's folder and variables, until the script ends.
func enter(ts *testscript.TestScript) {
	t := ts.Value(testKey{}).(oneAtATime)
	t.Chdir(ts.MkAbs("."))
	// A script's variables cannot be listed, so these are all that it may have set or left out.
	settings := append(os.Environ(), "HOME", "TMPDIR")
	script := ts.ReadFile(filepath.Join(ts.Value(folderKey{}).(string), ts.Name()+".txtar"))
	for _, found := range envCommand.FindAllStringSubmatch(script, -1) {
		settings = append(settings, strings.Fields(found[1])...)
	}
	for _, setting := range settings {
		name, _, _ := strings.Cut(setting, "=")
		if value := ts.Getenv(name); value != os.Getenv(name) {
			t.Setenv(name, value)
		}
	}
}

// runInScript returns the exit status and all that was printed, and sets stdout and stderr.
func runInScript(ts *testscript.TestScript, args []string) (status int, printed string) {
	enter(ts)
	var stdout, stderr strings.Builder
	status = cli.Run(context.Background(), args, strings.NewReader(""), &stdout, &stderr)
	_, _ = io.WriteString(ts.Stdout(), stdout.String())
	_, _ = io.WriteString(ts.Stderr(), stderr.String())
	return status, stderr.String() + stdout.String()
}

func expectSuccess(ts *testscript.TestScript, negated bool, args []string) {
	if status, _ := runInScript(ts, args); (status != 0) != negated {
		ts.Fatalf("the exit status is %d", status)
	}
}

func expectStatus(ts *testscript.TestScript, _ bool, args []string) {
	if status, _ := runInScript(ts, args[1:]); strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d, not %s", status, args[0])
	}
}

func needShared(ts *testscript.TestScript, _ bool, _ []string) {
	if ts.Getenv("SHARED") == "" {
		ts.Value(testKey{}).(testscript.T).Skip("HOCABEAM_DATA does not name the folder of reference data; see docs/reference-data.md")
	}
}

type (
	testKey   struct{}
	folderKey struct{}
)
