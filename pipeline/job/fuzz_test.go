package job_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline/job"
	_ "github.com/hocabeam/hocabeam/ram/attribution" // a model for the files to name
)

// FuzzParse checks that any text is a job, or is refused as input.
func FuzzParse(f *testing.F) {
	examples, err := filepath.Glob(testenv.Root(f, "examples", "jobs", "*.yaml"))
	if err != nil {
		f.Fatal(err)
	}
	for _, example := range examples {
		text, err := os.ReadFile(example)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(text)
	}
	f.Add([]byte("version: 1\nparameters: {p: &p x}\ncubes: &c {a: {<<: *c, path: *p}}\nsteps: {s: &s {crawl: '${p}', models: [*s]}}"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if _, err := job.Parse("job.yaml", text, nil); err != nil && !errors.Is(err, cube.ErrInput) {
			t.Fatalf("the input is not named as the cause: %v", err)
		}
	})
}
