//go:build cgo

package cli_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func exampleJobs(t *testing.T) []string {
	jobs, _ := filepath.Glob(testenv.Root(t, "examples", "jobs", "*.yaml"))
	if len(jobs) < 5 {
		t.Fatalf("found only %v", jobs)
	}
	return append(jobs, testenv.Root(t, "testdata", "job-v1", "job.yaml"))
}

func TestExampleJobsFindSomething(t *testing.T) {
	for _, job := range exampleJobs(t) {
		if text, _ := os.ReadFile(job); bytes.Contains(text, []byte("\nsteps:")) {
			t.Run(filepath.Base(job), func(t *testing.T) {
				if out := run(t, "run", job, "--format", "csv"); bytes.Count(out, []byte("\n")) < 2 {
					t.Errorf("got %s", out)
				}
			})
		}
	}
}

func TestJobGivesWhatTheCommandGives(t *testing.T) {
	job := run(t, "run", testenv.Root(t, "examples", "jobs", "contributors.yaml"), "--format", "csv")
	command := run(t, "explain", testenv.Root(t, "examples", "flights", "flights.csv.gz"), "--metric", "sum(cancelled)/sum(flights)",
		"--test", "date = '2013-02-08'", "--control", "date = '2013-02-01'", "--top", "4", "--format", "csv")
	if !bytes.Equal(job, command) {
		t.Errorf("the job gives\n%s\nand the command\n%s", job, command)
	}
}

func TestSchemaIsCurrentAndAcceptsJustValidJobs(t *testing.T) {
	text := run(t, "run", "--schema")
	if stored, _ := os.ReadFile(testenv.Root(t, "docs", "job.schema.json")); !bytes.Equal(stored, text) {
		t.Error("docs/job.schema.json is out of date; write it with `hocabeam run --schema`")
	}
	document, _ := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("job.json", document); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("job.json")
	validate := func(job string) error {
		var value any
		if err := yaml.Unmarshal([]byte(job), &value); err != nil {
			t.Fatal(err)
		}
		data, _ := json.Marshal(value)
		value, _ = jsonschema.UnmarshalJSON(bytes.NewReader(data))
		return schema.Validate(value)
	}
	for _, job := range exampleJobs(t) {
		text, _ := os.ReadFile(job)
		if err := validate(string(text)); err != nil {
			t.Errorf("%s: %v", job, err)
		}
		if validate(strings.Replace(string(text), "source:", "sauce:", 1)) == nil {
			t.Errorf("%s passes with a misspelt key", job)
		}
	}
}
