//go:build cgo

package cli_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// commandLines returns the arguments of every container in a YAML file that runs hocabeam.
func commandLines(t *testing.T, text string) (lines [][]string) {
	for documents := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document any
		if err := documents.Decode(&document); errors.Is(err, io.EOF) {
			return lines
		} else if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, commandLinesBelow(document)...)
	}
}

func commandLinesBelow(node any) (lines [][]string) {
	switch node := node.(type) {
	case map[string]any:
		for _, value := range node {
			lines = append(lines, commandLinesBelow(value)...)
		}
	case []any:
		var words []string
		for _, item := range node {
			words = append(words, fmt.Sprint(item))
			lines = append(lines, commandLinesBelow(item)...)
		}
		if len(words) > 1 && (words[0] == "explain" || words[0] == "monitor") {
			lines = append(lines, words)
		}
	}
	return lines
}

// TestDeployedCommandLines runs each on a local table, without a worker binary. That lack is the last thing
// for which a run is refused, so reaching it shows that flags, job and paths were all accepted.
func TestDeployedCommandLines(t *testing.T) {
	sales := testenv.File(t, "sales.csv", "day,country,device,product,revenue\n"+
		"2026-01-31,NO,phone,tea,1\n2026-01-31,SE,desk,jam,3\n2026-02-01,NO,phone,tea,5\n2026-02-01,SE,desk,jam,2\n")
	local := strings.NewReplacer("/data/sales.csv", sales, "/job/daily.yaml", testenv.Root(t, "deploy", "daily.yaml"),
		"--worker-binary=/usr/local/bin/hocabeam", "--worker-binary=")
	for file, count := range map[string]int{
		"compose/compose.yaml": 1, "kubernetes/cronjob.yaml": 1, "kubernetes/flink.yaml": 0, "dataflow/job.yaml": 1,
	} {
		text := readText(t, testenv.Root(t, "deploy", file))
		lines := commandLines(t, os.Expand(local.Replace(text), strings.ToLower))
		if len(lines) != count {
			t.Errorf("%s has %d command lines, not %d", file, len(lines), count)
		}
		for _, args := range lines {
			i := slices.IndexFunc(args, func(a string) bool { return strings.HasPrefix(a, "--param=source=") })
			if i >= 0 {
				args[i] = "--param=source=" + sales
			}
			var stderr bytes.Buffer
			cli.Run(t.Context(), args, nil, io.Discard, &stderr)
			if !strings.Contains(stderr.String(), "there is no worker binary") {
				t.Errorf("%s: %s", file, &stderr)
			}
		}
	}
}

func TestTheImagesDefaultCommandRuns(t *testing.T) {
	_, rest, _ := strings.Cut(readText(t, testenv.Root(t, "deploy", "Dockerfile")), "\nCMD ")
	line, _, _ := strings.Cut(rest, "\n")
	var args []string
	if err := json.Unmarshal([]byte(line), &args); err != nil {
		t.Fatal(err)
	}
	run(t, args...)
}
