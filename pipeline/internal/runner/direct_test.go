package runner

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	testenv.Offline()
	gcs := storagetest.ServeGCS()
	defer gcs.Close()
	m.Run()
}

func init() {
	register.Function2x0(emitOwnKey)
	register.Function4x1(addUp)
}

var total = beam.NewCounter("test", "total")

func emitOwnKey(n int, emit func(int, int)) { emit(n%3, n) }

func addUp(ctx context.Context, _ int, next func(*int) bool, _ func(int)) error {
	for n := 0; next(&n); {
		if n < 0 {
			return fault.Inputf("%d is negative", n)
		}
		total.Inc(ctx, int64(n))
	}
	return nil
}

func summing(numbers ...int) *beam.Pipeline {
	p, s := beam.NewPipelineWithRoot()
	beam.ParDo(s, addUp, beam.GroupByKey(s, beam.ParDo(s, emitOwnKey, beam.CreateList(s, numbers))))
	return p
}

func totalOf(r beam.PipelineResult) (sum int64) {
	for _, counter := range r.Metrics().AllMetrics().Counters() {
		sum += counter.Result()
	}
	return sum
}

func TestDirectRunsKeepTheirCountersApart(t *testing.T) {
	var runs sync.WaitGroup
	for n := range 8 {
		runs.Go(func() {
			r, err := Run(t.Context(), summing(n, 10, 20), Options{})
			if err != nil || totalOf(r) != int64(n+30) {
				t.Errorf("run %d: %v, %v", n, r, err)
			}
		})
	}
	runs.Wait()
}

func TestDirectReturnsTheErrorOfTheDoFn(t *testing.T) {
	_, err := Run(t.Context(), summing(1, -2), Options{})
	if !errors.Is(err, fault.ErrInput) || err.Error() != "-2 is negative" {
		t.Errorf("got %v", err)
	}
}

func TestEndedContextGivesItsCause(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cause := errors.New("interrupted")
	cancel(cause)
	if _, err := Run(ctx, summing(1), Options{}); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
}

func TestMistakenOptionsAreRefused(t *testing.T) {
	cloud := DataflowOptions{Project: "p", Region: "r", Staging: "gs://b/s"}
	for want, o := range map[string]Options{
		`did you mean "flink"`:    {Name: "flnk"},
		"no job server":           {Endpoint: "localhost:8099"},
		"needs the endpoint":      {Name: flink},
		"as host:port":            {Name: flink, Endpoint: "http://localhost:8099"},
		"only for the runner":     {Name: prism, Parallelism: 2},
		`did you mean "process"`:  {Name: prism, Environment: "prozess=boot"},
		"name Beam's boot loader": {Name: flink, Endpoint: "localhost:1", Environment: process},
		"--worker_pool":           {Name: prism, Environment: "process=boot"},
		"worker pool":             {Name: flink, Endpoint: "localhost:1", Environment: external},
		"loopback workers":        {Name: prism, WorkerBinary: "worker"},
		"project and a region":    {Name: dataflow},
		"gs:// folder":            {Name: dataflow, Dataflow: DataflowOptions{Project: "p", Region: "r", Staging: "/tmp"}},
		"run in docker":           {Name: dataflow, Dataflow: cloud, Environment: loopback},
		"raise max-workers":       {Name: dataflow, Dataflow: DataflowOptions{Project: "p", Region: "r", Staging: "gs://b/s", Workers: 3, MaxWorkers: 2}},
		"REST address as":         {Name: flink, Endpoint: "localhost:1", FlinkREST: "ftp://localhost"},
		"cannot be negative":      {Name: prism, WorkerTimeout: -1},
		"to use a starter":        {Name: prism, WorkerStarter: "/bin/hocabeam"},
		"image has no starter":    {Name: prism, Environment: "docker", WorkerStarter: "/bin/hocabeam"},
		"path without spaces":     {Name: prism, Environment: "docker=own", WorkerStarter: "hocabeam"},
		`did you mean "arm64"`:    {Name: prism, WorkerArch: "arm"},
		"refuses the job name":    {Name: dataflow, Dataflow: cloud, JobName: "Daily_Crawl"},
	} {
		if err := Validate(o); !errors.Is(err, fault.ErrInput) || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%+v: got %v, want %q", o, err, want)
		}
	}
}
