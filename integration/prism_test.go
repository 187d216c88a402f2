//go:build integration

package integration

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// crawls are the jobs that every runner must agree on.
func crawls(t *testing.T) map[string][]string {
	sales := salesFile(t)
	return map[string][]string{
		"explain":        explain(sales),
		"explain, churn": {"explain", sales, dims, "--metric=sum(revenue)", february, "--entity=customer", "--top=0", "--min-support=0.02"},
		"region slices":  {"explain", sales, dims, "--metric=count(distinct customer)", february, "--top=0", "--region-slices"},
		"sorted leaves":  {"explain", sales, dims, "--metric=count(distinct customer)", february, "--top=0"},
		"percentile":     {"explain", sales, dims, "--metric=quantile_cont(revenue, 0.9)", february, "--top=0"},
		"experiment": {"experiment", sales, dims,
			"--metric=avg(revenue + 40 * CAST(paid AND city = 'Oslo' AS INT))", "--test=paid", "--unit=none"},
		"drivers":     {"drivers", sales, "--dims=city,clicks", "--metric=avg(revenue + 9 * clicks)", "--top=2"},
		"own model":   job(t, sales, "own"),
		"global join": job(t, sales, "both"),
		"changes": {"changes", sales, dims, "--time=day",
			"--metric=sum(revenue + 400 * CAST(city = 'Oslo' AND day >= '2026-02-01' AS INT))"},
		"outliers": {"outliers", sales, dims, "--metric=sum(revenue)", "--time=day", "--min-weight=0.02", "--top=0"},
	}
}

func compareWithDirect(t *testing.T, runner ...string) {
	for name, command := range crawls(t) {
		t.Run(name, func(t *testing.T) {
			want, output := regions(t, command), storagetest.Folder()
			same(t, regions(t, command, runner, []string{"--output=" + output}), want)
			same(t, regions(t, []string{"view", output}), want)
		})
	}
}

// separateWorkers starts Beam's boot loader as a pool, as deploy/ does. For each job it fetches the
// worker that was built without cgo, and runs it in a new process.
func separateWorkers(t *testing.T) string {
	const fixedPort = "50000"
	pool := exec.Command(tool("boot"), "--worker_pool")
	pool.Env = append(os.Environ(), "TMPDIR="+t.TempDir())
	return "--worker-environment=external=" + serve(t, fixedPort, pool)
}

// onJobServer starts Prism in a process of its own. The launcher talks to it as it does to Flink's
// job server, and shares nothing with the workers but Cloud Storage.
func onJobServer(t *testing.T) []string {
	return []string{"--runner=prism", "--runner-endpoint=" + servePrism(t), separateWorkers(t), "--shards=5", "--work-dir=" + storagetest.Folder()}
}

func servePrism(t *testing.T) string {
	port := freePort(t)
	return serve(t, port, exec.Command(tool("prism"), "--job_port="+port, "--serve_http=false"))
}

func TestPrism(t *testing.T) {
	compareWithDirect(t, "--runner=prism")
	t.Run("says only what it opens", func(t *testing.T) {
		l := start(t, explain(salesFile(t), "--runner=prism", "--quiet")...)
		if l.expect(t, 0, "every network interface"); bytes.Count(l.stderr.Bytes(), []byte("\n")) != 1 {
			t.Errorf("it said:\n%s", &l.stderr)
		}
	})
}

func TestPrismWithSeparateWorkers(t *testing.T) {
	const bootCopies = "/tmp/bin[0-9]*/worker"
	runner := onJobServer(t)
	before, _ := filepath.Glob(bootCopies)
	compareWithDirect(t, runner...)
	if after, _ := filepath.Glob(bootCopies); len(after) > len(before) {
		t.Errorf("the pool's disk fills up with %v", after)
	}
	t.Run("nothing survives", func(t *testing.T) {
		command := explain(salesFile(t), "--min-support=0.99")
		if found := regions(t, command, runner); len(found) != 1 {
			t.Errorf("got %v, want only the population", found)
		}
	})
	t.Run("a model's error", func(t *testing.T) {
		l := start(t, slices.Concat(job(t, salesFile(t), "own"), runner, []string{"--param=scale=-1"})...)
		if l.expect(t, 1, "the model objects to a negative scale"); l.stderr.Len() > 400 {
			t.Errorf("the cause is buried:\n%s", &l.stderr)
		}
	})
	t.Run("monitor", func(t *testing.T) {
		sales := salesFile(t)
		same(t, regions(t, monitor(t, sales, storagetest.Folder()), runner), regions(t, monitor(t, sales, t.TempDir())))
	})
	t.Run("local paths", func(t *testing.T) {
		command := slices.Concat(explain(salesFile(t), "--output="+t.TempDir()), runner)
		start(t, command...).expect(t, 2, "--shared-paths")
		same(t, regions(t, command, []string{"--shared-paths", "--work-dir=" + t.TempDir()}), regions(t, explain(salesFile(t))))
	})
}

// TestPrismLeavesTheOldCubeWhole stops a job once a worker has written some of the new cells.
func TestPrismLeavesTheOldCubeWhole(t *testing.T) {
	sales, output := salesFile(t), storagetest.Folder()
	old := regions(t, explain(sales, "--top=5", "--output="+output))
	files, err := storage.List(t.Context(), output)
	must(t, err)
	for _, interrupt := range []bool{false, true} {
		t.Run(map[bool]string{false: "worker killed", true: "launcher interrupted"}[interrupt], func(t *testing.T) {
			stalled := filepath.Join(t.TempDir(), "stalled")
			t.Setenv("HOCABEAM_STALL", stalled)
			l := start(t, slices.Concat(explain(sales, "--top=0", "--output="+output), onJobServer(t))...)
			var worker int
			waitFor(t, "a worker to write cells", func() bool {
				text, _ := os.ReadFile(stalled)
				worker, _ = strconv.Atoi(string(text))
				return worker > 0
			})
			process, err := os.FindProcess(worker)
			must(t, err)
			if interrupt {
				must(t, l.Process.Signal(os.Interrupt))
				l.expect(t, 1, "interrupted")
				waitFor(t, "the cancelled job's worker to end", func() bool { return process.Signal(syscall.Signal(0)) != nil })
			} else {
				must(t, process.Kill())
				l.expect(t, 1, "A worker ended in the middle of its work")
			}
			t.Log(&l.stderr)
			same(t, regions(t, []string{"view", output}), old)
			if now, err := storage.List(t.Context(), output); err != nil || !slices.Equal(now, files) {
				t.Errorf("the folder holds %v, not %v: %v", now, files, err)
			}
		})
	}
}

// TestPythonRunner uses the client for Flink on a job server that shares no code with Prism.
func TestPythonRunner(t *testing.T) {
	port := freePort(t)
	address := serve(t, port, exec.Command(filepath.Join(tools, "beam", "bin", "python"), "-m", "apache_beam.runners.portability.local_job_service_main", "--port="+port))
	compareWithDirect(t, "--runner=flink", "--runner-endpoint="+address, "--parallelism=2")
}

// TestFlink needs the jar org.apache.beam:beam-runners-flink-1.20-job-server:2.76.0 and Java 17.
func TestFlink(t *testing.T) {
	jar := os.Getenv("HOCABEAM_FLINK_JAR")
	if jar == "" {
		t.Skip("set HOCABEAM_FLINK_JAR to the path of Beam's Flink job server")
	}
	port := freePort(t)
	address := serve(t, port, exec.Command(testenv.Program(t, "java"),
		"--add-opens=java.base/java.lang=ALL-UNNAMED", "--add-opens=java.base/java.nio=ALL-UNNAMED", "--add-opens=java.base/java.util=ALL-UNNAMED",
		"-jar", jar, "--flink-master=[local]", "--job-port="+port, "--artifact-port=0", "--expansion-port=-1", "--artifacts-dir="+t.TempDir()))
	compareWithDirect(t, "--runner=flink", "--runner-endpoint="+address, "--parallelism=2", separateWorkers(t), "--work-dir="+storagetest.Folder())
}
