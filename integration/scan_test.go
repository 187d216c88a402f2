//go:build integration

package integration

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var scanRows = flag.String("scan-rows", "2120000", "sizes of the benchmark's table for TestSpreadScan, such as 2120000,21200000")

func runPython(t *testing.T, script string, args ...string) {
	command := exec.Command(python("python"), append([]string{"-B", "-c", "import duckdb, sys\n" + script}, args...)...)
	command.Dir = testenv.Root(t, "bench")
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
}

// asParquet returns a CSV file's rows in several row groups.
func asParquet(t *testing.T, csv string) string {
	path := filepath.Join(t.TempDir(), "rows.parquet")
	runPython(t, "duckdb.read_csv(sys.argv[1]).write_parquet(sys.argv[2], row_group_size=2048)", csv, path)
	return path
}

// benchmarkTable writes the benchmark's table to a local folder and to S3, and returns that folder
// and its bytes. A file has about 2M rows, as the mock reads a whole object to serve any range.
func benchmarkTable(t *testing.T, rows, bucketURL string) (folder string, size int64) {
	folder = filepath.Join(t.TempDir(), "table")
	runPython(t, `import bench_table
duckdb.execute(bench_table.statement(int(sys.argv[1]), sys.argv[2]).replace("(FORMAT parquet)", "(FORMAT parquet, ROW_GROUPS_PER_FILE 18)"))`, rows, folder)
	files, err := os.ReadDir(folder)
	must(t, err)
	for _, file := range files {
		contents, err := os.ReadFile(filepath.Join(folder, file.Name()))
		must(t, err)
		request(t, http.MethodPut, bucketURL+"/"+rows+"/"+file.Name(), string(contents))
		size += int64(len(contents))
	}
	return folder, size
}

// metered returns the URL of a proxy, and the bytes that it has passed on from the server.
func metered(t *testing.T, server string) (string, *atomic.Int64) {
	var bytes atomic.Int64
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: server})
	forward.ModifyResponse = func(response *http.Response) error {
		if response.Request.Method == http.MethodGet {
			bytes.Add(response.ContentLength)
		}
		return nil
	}
	proxy := httptest.NewServer(forward)
	t.Cleanup(proxy.Close)
	return proxy.URL, &bytes
}

// peakMemory follows a process until it ends. The figure that wait gives would count this one's too.
func peakMemory(pid int) *atomic.Int64 {
	var mebibytes atomic.Int64
	go func() {
		for ; ; time.Sleep(10 * time.Millisecond) {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
			_, rest, alive := strings.Cut(string(status), "VmHWM:")
			if !alive {
				return
			}
			kibibytes, _ := strconv.ParseInt(strings.Fields(rest)[0], 10, 64)
			mebibytes.Store(kibibytes >> 10)
		}
	}()
	return &mebibytes
}

// TestSpreadScan has workers with DuckDB crawl all 24 columns of a table in S3. Only the launcher
// goes through the meter, for the work files as well as the table.
func TestSpreadScan(t *testing.T) {
	s3 := serveS3(t)
	cluster := []string{"--runner=prism", "--runner-endpoint=" + servePrism(t), separateWorkers(t), "--worker-binary=" + tool("hocabeam"), "--shards=4", "--work-dir=s3://emulated/work"}
	meter, read := metered(t, s3)
	t.Setenv("AWS_ENDPOINT_URL", meter)
	var dimensions []string
	for d := range 22 {
		dimensions = append(dimensions, fmt.Sprint("d", d))
	}
	question := []string{"--dims=" + strings.Join(dimensions, ","), "--metric=sum(m)", "--test=day >= '2021-09-01'", "--min-support=0.075", "--top=0", "--format=json"}
	var peaks []int64
	for rows := range strings.SplitSeq(*scanRows, ",") {
		local, size := benchmarkTable(t, rows, "http://"+s3+"/emulated")
		read.Store(0)
		l := start(t, slices.Concat([]string{"explain", "s3://emulated/" + rows}, question, cluster)...)
		peak := peakMemory(l.Process.Pid)
		l.expectWithin(t, 15*time.Minute, 0, "")
		got, share := l.regions(t), float64(read.Load())/float64(size)
		t.Logf("%s rows in %d bytes: the launcher read %d bytes (%.2f%%) in at most %d MiB, and lists %d regions", rows, size, read.Load(), 100*share, peak.Load(), len(got))
		if want := regions(t, []string{"explain", local}, question); share >= 0.05 || len(want) < 100 || !reflect.DeepEqual(got, want) {
			t.Errorf("want under 5%%, and the direct runner's %d regions to the last digit; it said:\n%s", len(want), &l.stderr)
		}
		peaks = append(peaks, peak.Load())
	}
	// Ten times the rows may add a few bytes for each file of leaves, and the collector's whims.
	if 4*slices.Max(peaks) > 5*slices.Min(peaks) {
		t.Errorf("the launcher's memory grows: %v MiB", peaks)
	}
}

func TestSpreadScanWithEveryTaskRunTwice(t *testing.T) {
	t.Setenv("HOCABEAM_TWICE", "yes")
	sales, cluster := asParquet(t, salesFile(t)), append(onJobServer(t), "--shared-paths", "--format=json")
	command, want := explain(sales, "--top=0"), regions(t, explain(sales, "--top=0"))
	for worker, jobs := range map[string]int{"hocabeam": 2, "hocabeam-worker": 1} {
		before := len(jobStates(t, cluster))
		l := start(t, slices.Concat(command, cluster, []string{"--worker-binary=" + tool(worker), "--work-dir=" + storagetest.Folder()})...)
		l.expect(t, 0, "")
		said, started := l.stderr.String(), len(jobStates(t, cluster))-before
		if !reflect.DeepEqual(l.regions(t), want) || started != jobs || strings.Contains(said, "no DuckDB") != (jobs == 1) {
			t.Errorf("with %s the regions differ, or it said:\n%s", worker, said)
		}
	}
}
