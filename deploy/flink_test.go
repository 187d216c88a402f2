//go:build cgo && linux

package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var clusters = []string{"compose/compose.yaml", "kubernetes/flink.yaml"}

// These are the values with which jobs ran on Flink 1.20.4, and recovered from a killed task manager.
var provenSettings = map[string]string{
	"taskmanager.memory.task.off-heap.size":        "512m",
	"taskmanager.runtime.large-record-handler":     "true",
	"taskmanager.network.sort-shuffle.min-buffers": "64",
	"restart-strategy.type":                        "fixed-delay",
	"restart-strategy.fixed-delay.attempts":        "3",
	"restart-strategy.fixed-delay.delay":           "20 s",
}

func TestClustersHaveTheProvenSettings(t *testing.T) {
	for _, file := range clusters {
		var configurations []string
		walk(t, read(t, file), func(node any) {
			keys, _ := node.(map[string]any)
			if properties, ok := keys["FLINK_PROPERTIES"].(string); ok {
				configurations = append(configurations, properties)
			}
		})
		if len(configurations) == 0 {
			t.Errorf("%s does not configure Flink", file)
		}
		for _, properties := range configurations {
			var settings map[string]string
			if err := yaml.Unmarshal([]byte(properties), &settings); err != nil {
				t.Fatal(err)
			}
			for key, want := range provenSettings {
				if settings[key] != want {
					t.Errorf("%s has %s: %q, not %s", file, key, settings[key], want)
				}
			}
		}
	}
}

func TestPoolsRunInTheirTaskManagersContainer(t *testing.T) {
	_, stage, _ := strings.Cut(read(t, "Dockerfile"), " AS taskmanager\n")
	stage, _, _ = strings.Cut(stage, "\n\n")
	if !strings.Contains(stage, `ENTRYPOINT ["with-workers.sh", `) {
		t.Errorf("the image does not start both:\n%s", stage)
	}
	for i, image := range []string{"target: taskmanager}", "/hocabeam-taskmanager:"} {
		text := read(t, clusters[i])
		if !strings.Contains(text, image) || strings.Contains(text, "--worker_pool") {
			t.Errorf("%s has a pool that can outlive its task manager", clusters[i])
		}
	}
	var compose struct {
		Services map[string]struct{ Restart string }
	}
	err := yaml.Unmarshal([]byte(read(t, clusters[0])), &compose)
	if err != nil || compose.Services["taskmanager"].Restart != "on-failure" {
		t.Errorf("Compose does not bring back a lost task manager: %v", err)
	}
}

// idler writes a program that leaves its process id beside itself, and waits to be killed.
func idler(t *testing.T, name string) string {
	path := testenv.File(t, name, "#!/bin/sh\necho $$ >\"$0.pid\"\nexec sleep 600\n")
	if err := os.Chmod(path, 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func processOf(t *testing.T, idler string) int {
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(10 * time.Millisecond) {
		text, _ := os.ReadFile(idler + ".pid")
		if id, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
			return id
		}
	}
	t.Fatalf("%s did not start", filepath.Base(idler))
	return 0
}

func TestAPoolAndItsTaskManagerEndTogether(t *testing.T) {
	for _, victim := range []string{"task manager", "pool", "container"} {
		t.Run(victim, func(t *testing.T) {
			taskManager, pool := idler(t, "taskmanager"), idler(t, "boot")
			container := exec.CommandContext(t.Context(), testenv.Program(t, "bash"), "with-workers.sh", taskManager)
			container.Env = append(os.Environ(), "BEAM_BOOT="+pool, "HOCABEAM_USER="+strconv.Itoa(os.Geteuid()))
			if err := container.Start(); err != nil {
				t.Fatal(err)
			}
			processes := map[string]int{"task manager": processOf(t, taskManager), "pool": processOf(t, pool)}
			if victim == "container" {
				_ = container.Process.Signal(syscall.SIGTERM)
			} else {
				_ = syscall.Kill(processes[victim], syscall.SIGKILL)
			}
			if container.Wait() == nil {
				t.Error("the status is 0, so nothing would restart it")
			}
			for name, id := range processes {
				if syscall.Kill(id, syscall.SIGKILL) == nil {
					t.Errorf("the %s lived on", name)
				}
			}
		})
	}
}
