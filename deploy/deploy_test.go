//go:build cgo

// Package deploy checks the files beside it as far as that goes without Docker, a cluster or a cloud.
// Their command lines are run by the tests of cmd/hocabeam/cli, which have the program linked.
package deploy

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/core"
	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	testenv.Offline()
	m.Run()
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// walk visits every value in the documents of a YAML file.
func walk(t *testing.T, text string, visit func(any)) {
	var descend func(any)
	descend = func(node any) {
		visit(node)
		switch node := node.(type) {
		case []any:
			for _, item := range node {
				descend(item)
			}
		case map[string]any:
			for _, value := range node {
				descend(value)
			}
		}
	}
	for documents := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document any
		if err := documents.Decode(&document); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		descend(document)
	}
}

func TestImagesMatchTheModule(t *testing.T) {
	for _, file := range []string{"compose/compose.yaml", "kubernetes/flink.yaml", "Dockerfile", "../integration/fuser/pom.xml", "../integration/requirements-beam.txt"} {
		version := regexp.MustCompile(`(?:apache/beam_\S+:|apache-beam==|java-core</artifactId>\s*<version>)([\d.]+)`).FindAllStringSubmatch(read(t, file), -1)
		if len(version) != 1 || version[0][1] != core.SdkVersion {
			t.Errorf("%s has %v, and Beam is %s", file, version, core.SdkVersion)
		}
	}
	version := regexp.MustCompile(`(?m)^go (\d+\.\d+)`).FindStringSubmatch(read(t, "../go.mod"))[1]
	if !strings.Contains(read(t, "Dockerfile"), "FROM golang:"+version+"-") {
		t.Errorf("the Dockerfile does not build with Go %s", version)
	}
}

// TestLauncherMayCreateJobs holds the role to Dataflow's access-control page: the permission of each
// method that the launcher calls, and the rest of roles/dataflow.admin that a project's role can have.
func TestLauncherMayCreateJobs(t *testing.T) {
	_, role, _ := strings.Cut(read(t, "dataflow/schedule.sh"), "\npermissions=(")
	role, _, _ = strings.Cut(role, "\n\n")
	granted, err := exec.Command(testenv.Program(t, "bash"), "-c", `gcloud() { echo "${@: -1},"; }; permissions=(`+role).Output()
	for _, permission := range []string{
		"dataflow.jobs.create", "dataflow.jobs.get", "dataflow.jobs.cancel", "dataflow.messages.list", "dataflow.metrics.get",
		"compute.machineTypes.get", "resourcemanager.projects.get", "storage.buckets.get",
	} {
		if !strings.Contains(string(granted), ","+permission+",") {
			t.Errorf("%s is not in %s: %v", permission, granted, err)
		}
	}
}

func TestDockerfile(t *testing.T) {
	for line := range strings.Lines(read(t, "Dockerfile")) {
		var program []string
		switch instruction, rest, _ := strings.Cut(strings.TrimSpace(line), " "); instruction {
		case "", "#", "FROM", "WORKDIR", "COPY":
		case "ARG":
			if _, err := os.Stat(filepath.Join("..", strings.TrimPrefix(rest, "MAIN="), "main.go")); err != nil {
				t.Error(err)
			}
		case "RUN":
			checkShell(t, rest)
		case "ENTRYPOINT", "CMD":
			if err := json.Unmarshal([]byte(rest), &program); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		default:
			t.Errorf("unknown instruction: %s", line)
		}
	}
}

func TestScheduleScript(t *testing.T) {
	script := read(t, "dataflow/schedule.sh")
	checkShell(t, script)
	exported := strings.Fields(regexp.MustCompile(`(?m)^export .*`).FindString(script))
	os.Expand(read(t, "dataflow/job.yaml"), func(name string) string {
		if !slices.Contains(exported, name) {
			t.Errorf("the script does not fill in %s", name)
		}
		return ""
	})
}

func checkShell(t *testing.T, script string) {
	if output, err := exec.Command(testenv.Program(t, "bash"), "-n", "-c", script).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}
