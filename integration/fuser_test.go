//go:build integration

package integration

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/transforms"
)

// recorder is a job server that keeps each graph as it was submitted. It has Prism run the job,
// since a command may need one job's result to submit the next.
type recorder struct {
	jobpb.UnimplementedJobServiceServer
	prism  jobpb.JobServiceClient
	mutex  sync.Mutex
	graphs []*pipepb.Pipeline
}

func (r *recorder) Prepare(ctx context.Context, request *jobpb.PrepareJobRequest) (*jobpb.PrepareJobResponse, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.graphs = append(r.graphs, request.GetPipeline())
	return r.prism.Prepare(ctx, request)
}

func (r *recorder) Run(ctx context.Context, request *jobpb.RunJobRequest) (*jobpb.RunJobResponse, error) {
	return r.prism.Run(ctx, request)
}

func (r *recorder) GetMessageStream(request *jobpb.JobMessagesRequest, to jobpb.JobService_GetMessageStreamServer) error {
	from, err := r.prism.GetMessageStream(to.Context(), request)
	for err == nil {
		var update *jobpb.JobMessagesResponse
		if update, err = from.Recv(); err == nil {
			err = to.Send(update)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// take returns the graphs since it was last called.
func (r *recorder) take() (graphs []*pipepb.Pipeline) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	graphs, r.graphs = r.graphs, nil
	return graphs
}

func serveRecorder(t *testing.T) (*recorder, string) {
	connection, err := grpc.NewClient(servePrism(t), grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	r, server := &recorder{prism: jobpb.NewJobServiceClient(connection)}, grpc.NewServer()
	jobpb.RegisterJobServiceServer(server, r)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() {
		server.Stop()
		_ = connection.Close()
	})
	return r, listener.Addr().String()
}

// everyKindOfJob adds to [crawls] the commands whose graphs have other steps or other ends.
func everyKindOfJob(t *testing.T) map[string][]string {
	sales, stored, commands := salesFile(t), t.TempDir(), crawls(t)
	regions(t, explain(sales, "--top=0", "--output="+stored))
	commands["stored"] = explain(sales, "--output="+t.TempDir())
	commands["stored join"] = append(job(t, sales, "both"), "--output="+t.TempDir())
	commands["one shard"] = explain(sales, "--shards=1")
	commands["top with q-values"] = []string{"outliers", sales, dims, "--metric=sum(revenue)", "--time=day", "--top=3", "--max-degree=2"}
	commands["diff"] = []string{"diff", sales, dims, "--test=revenue > 45"}
	commands["causes"] = []string{"causes", sales, dims, "--metric=sum(revenue)", "--test=day = '2026-02-09'", "--control=day = '2026-02-08'"}
	commands["monitor"] = monitor(t, sales, t.TempDir())
	commands["sparse cube"] = recrawl(t, stored)
	commands["the deepest"] = []string{"itemsets", testenv.File(t, "baskets.txt", strings.Repeat("a b c d e f g h i\n", 3)), "--baskets", "--max-degree=8"}
	commands["spread scan"] = explain(asParquet(t, sales), separateWorkers(t), "--worker-binary="+tool("hocabeam"), "--shared-paths", "--work-dir="+t.TempDir())
	return commands
}

type row struct{ City string }

func init() { beam.RegisterType(reflect.TypeFor[row]()) }

func graphOf(t *testing.T, build func(beam.Scope)) *pipepb.Pipeline {
	p, s := beam.NewPipelineWithRoot()
	build(s)
	edges, _, err := p.Build()
	must(t, err)
	environment, err := graphx.CreateEnvironment(t.Context(), graphx.URNEnvExternal, func(context.Context) string { return "localhost:50000" })
	must(t, err)
	graph, err := graphx.Marshal(edges, &graphx.Options{Environment: environment})
	must(t, err)
	return graph
}

// fuse returns what Beam's Java validator and fuser make of each graph.
func fuse(t *testing.T, graphs []*pipepb.Pipeline) []string {
	classes, folder := filepath.Join(tools, "fuser"), t.TempDir()
	args := []string{"-XX:TieredStopAtLevel=1", "-classpath", classes + ":" + classes + "/*", "Fuse"}
	for i, graph := range graphs {
		encoded, err := proto.Marshal(graph)
		must(t, err)
		args = append(args, filepath.Join(folder, fmt.Sprint(i)))
		must(t, os.WriteFile(args[len(args)-1], encoded, 0o600))
	}
	var complaints strings.Builder
	java := exec.CommandContext(t.Context(), testenv.Program(t, "java"), args...)
	java.Stderr = &complaints
	output, err := java.Output()
	verdicts := strings.Split(strings.TrimSpace(string(output)), "\n")
	if err != nil || len(verdicts) != len(graphs) {
		t.Fatalf("%v:\n%s%s", err, output, &complaints)
	}
	return verdicts
}

// TestJavaFuser puts every kind of graph through the checks of Beam's Flink job server.
func TestJavaFuser(t *testing.T) {
	if _, err := os.Stat(filepath.Join(tools, "fuser", "Fuse.class")); err != nil {
		testenv.Missing(t, "integration/setup needs javac and mvn to install Beam's fuser")
	}
	r, address := serveRecorder(t)
	var names []string
	var graphs []*pipepb.Pipeline
	for name, command := range everyKindOfJob(t) {
		regions(t, command, []string{"--runner=flink", "--runner-endpoint=" + address, "--parallelism=2"})
		submitted := r.take()
		if len(submitted) == 0 || name == "spread scan" && len(submitted) != 2 {
			t.Errorf("%s submitted %d jobs", name, len(submitted))
		}
		names, graphs = append(names, slices.Repeat([]string{name}, len(submitted))...), append(graphs, submitted...)
	}
	names, graphs = append(names, "own rows"), append(graphs, graphOf(t, func(s beam.Scope) {
		schema := cube.Schema{Dimensions: []cube.Column{{Name: "city", Kind: cube.KindText}}}
		rows, err := transforms.DecodeCells[row](s, beam.Impulse(s), transforms.DecodeParams{Schema: schema})
		must(t, err)
		_, err = transforms.WriteRows(t.Context(), s, rows, transforms.RowsParams{Folder: t.TempDir()})
		must(t, err)
	}))
	// The check can fail: this is how reports were once gathered.
	verdicts := fuse(t, append(graphs, graphOf(t, func(s beam.Scope) {
		beam.GroupByKey(s, beam.AddFixedKey(s, beam.Flatten(s, beam.Create(s, []byte("report")), beam.Impulse(s))))
	})))
	if control := verdicts[len(graphs)]; !strings.Contains(control, "consumed but never produced") {
		t.Errorf("an Impulse that feeds a Flatten gives %q", control)
	}
	for i, name := range names {
		if verdicts[i] != "fused" {
			t.Errorf("%s: %s", name, verdicts[i])
		}
	}
	t.Logf("%d graphs", len(graphs))
}
