package runner

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	"google.golang.org/grpc"
)

// fakeJobServer runs nothing, and sends the updates that it was given. Real jobs are in integration/.
type fakeJobServer struct {
	jobpb.UnimplementedJobServiceServer
	jobpb.UnimplementedArtifactStagingServiceServer
	address     string
	updates     []*jobpb.JobMessagesResponse
	parallelism atomic.Int64
	cancelled   atomic.Bool
	endless     atomic.Bool
	jobName     atomic.Value
}

func (f *fakeJobServer) Prepare(_ context.Context, r *jobpb.PrepareJobRequest) (*jobpb.PrepareJobResponse, error) {
	f.parallelism.Store(int64(r.GetPipelineOptions().GetFields()["beam:option:parallelism:v1"].GetNumberValue()))
	f.jobName.Store(r.GetPipelineOptions().GetFields()["beam:option:job_name:v1"].GetStringValue())
	return &jobpb.PrepareJobResponse{ArtifactStagingEndpoint: &pipepb.ApiServiceDescriptor{Url: f.address}}, nil
}

func (f *fakeJobServer) ReverseArtifactRetrievalService(s jobpb.ArtifactStagingService_ReverseArtifactRetrievalServiceServer) error {
	_, err := s.Recv()
	return err
}

func (f *fakeJobServer) Run(context.Context, *jobpb.RunJobRequest) (*jobpb.RunJobResponse, error) {
	return &jobpb.RunJobResponse{JobId: "j1"}, nil
}

func (f *fakeJobServer) GetMessageStream(_ *jobpb.JobMessagesRequest, s jobpb.JobService_GetMessageStreamServer) error {
	for _, update := range f.updates {
		if err := s.Send(update); err != nil {
			return err
		}
	}
	if f.endless.Load() {
		<-s.Context().Done()
	}
	return nil
}

func (f *fakeJobServer) Cancel(context.Context, *jobpb.CancelJobRequest) (*jobpb.CancelJobResponse, error) {
	f.cancelled.Store(true)
	return &jobpb.CancelJobResponse{}, nil
}

func serveJobs(t *testing.T, updates ...*jobpb.JobMessagesResponse) *fakeJobServer {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	fake, server := &fakeJobServer{address: listener.Addr().String(), updates: updates}, grpc.NewServer()
	jobpb.RegisterJobServiceServer(server, fake)
	jobpb.RegisterArtifactStagingServiceServer(server, fake)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return fake
}

func serveEndlessJobs(t *testing.T) *fakeJobServer {
	fake := serveJobs(t)
	fake.endless.Store(true)
	return fake
}

func TestOnlyADoneJobIsASuccess(t *testing.T) {
	state := func(s jobpb.JobState_Enum) *jobpb.JobMessagesResponse {
		return &jobpb.JobMessagesResponse{Response: &jobpb.JobMessagesResponse_StateResponse{StateResponse: &jobpb.JobStateEvent{State: s}}}
	}
	failure := &jobpb.JobMessagesResponse{Response: &jobpb.JobMessagesResponse_MessageResponse{MessageResponse: &jobpb.JobMessage{
		Importance:  jobpb.JobMessage_JOB_MESSAGE_ERROR,
		MessageText: "java.lang.RuntimeException: DoFn[UID:3, PID:e4, Name: addUp] failed:\n-2 is negative\n\tat org.apache.beam.Some.java",
	}}}
	stack := &jobpb.JobMessagesResponse{Response: &jobpb.JobMessagesResponse_MessageResponse{
		MessageResponse: &jobpb.JobMessage{Importance: jobpb.JobMessage_JOB_MESSAGE_DEBUG, MessageText: lostMachine},
	}}
	root := &jobpb.JobMessagesResponse{Response: &jobpb.JobMessagesResponse_MessageResponse{
		MessageResponse: &jobpb.JobMessage{Importance: jobpb.JobMessage_JOB_MESSAGE_ERROR, MessageText: lostMachineRoot},
	}}
	for want, updates := range map[string][]*jobpb.JobMessagesResponse{
		"<nil>":                         {state(jobpb.JobState_RUNNING), state(jobpb.JobState_DONE)},
		"job j1 was cancelled":          {state(jobpb.JobState_CANCELLED)},
		"job j1 failed: -2 is negative": {state(jobpb.JobState_FAILED), failure},
		"job j1 failed: Heartbeat of TaskManager with id 7 timed out.\nSet `restart": {
			stack, root, state(jobpb.JobState_FAILED),
		},
		"lost touch": {state(jobpb.JobState_RUNNING)},
	} {
		fake := serveJobs(t, updates...)
		_, err := Run(t.Context(), summing(1), Options{Name: flink, Endpoint: fake.address, Parallelism: 3})
		if got := fmt.Sprint(err); !strings.HasPrefix(got, want) || strings.Contains(got, "java") {
			t.Errorf("got %v, want %q", err, want)
		}
		if fake.parallelism.Load() != 3 || fake.cancelled.Load() != (want == "lost touch") {
			t.Errorf("%s: parallelism %d, cancelled %t", want, fake.parallelism.Load(), fake.cancelled.Load())
		}
	}
}
