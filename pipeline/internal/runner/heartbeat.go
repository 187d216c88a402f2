package runner

import (
	"context"
	"encoding/json"
	"sync/atomic"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	beamruntime "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/util/hooks"
	fnpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/fnexecution_v1"

	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// No runner's API says whether a job's workers have started, or what they do. So they say it
// themselves, in one work file that they all overwrite.
const (
	// heartbeatKey names Beam's hook, and the pipeline option with the file's path.
	heartbeatKey      = "hocabeam_heartbeat"
	heartbeatInterval = 10 * time.Second
)

// heartbeat is a worker's sign of life. Clocks differ, so its time only tells one from the next.
type heartbeat struct {
	Time  int64
	Doing string
}

func init() {
	hooks.RegisterHook(heartbeatKey, func([]string) hooks.Hook {
		path := beam.PipelineOptions.Get(heartbeatKey)
		if path == "" {
			return hooks.Hook{}
		}
		h := &heart{path: path}
		return hooks.Hook{Init: h.start, Req: h.beginBundle, Resp: h.endBundle}
	})
}

// workerOptions make a worker in another process send its log to the runner, and its heartbeat to a file.
func workerOptions(heartbeatPath string) (beamruntime.RawOptions, error) {
	if err := hooks.EnableHook(heartbeatKey); err != nil {
		return beamruntime.RawOptions{}, err
	}
	hooks.SerializeHooksToOptions()
	options := beam.PipelineOptions.Export()
	options.Options[heartbeatKey] = heartbeatPath
	return options, nil
}

// heart beats as its worker starts, and then only while that has work: an idle worker says nothing
// about the job, and may outlive the work folder.
type heart struct {
	path    string
	bundles atomic.Int64
	doing   atomic.Value
}

func (h *heart) start(ctx context.Context) (context.Context, error) {
	h.beat(ctx)
	go func() {
		last := time.Now()
		for now := range time.Tick(heartbeatInterval / 10) {
			if h.bundles.Load() > 0 && now.Sub(last) >= heartbeatInterval {
				h.beat(ctx)
				last = now
			}
		}
	}()
	return progress.With(ctx, func(doing string) { h.doing.Store(doing) }), nil
}

func (h *heart) beginBundle(ctx context.Context, request *fnpb.InstructionRequest) (context.Context, error) {
	if request.GetProcessBundle() != nil {
		h.bundles.Add(1)
	}
	return ctx, nil
}

func (h *heart) endBundle(_ context.Context, request *fnpb.InstructionRequest, _ *fnpb.InstructionResponse) error {
	if request.GetProcessBundle() != nil {
		h.bundles.Add(-1)
	}
	return nil
}

// beat may fail: another worker's will do, and a task that cannot reach the folder says so itself.
func (h *heart) beat(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, heartbeatInterval/2)
	defer cancel()
	doing, _ := h.doing.Load().(string)
	text, _ := json.Marshal(heartbeat{Time: time.Now().UnixNano(), Doing: doing})
	_ = storage.WriteFile(ctx, h.path, storage.Scratch, text)
}

// readHeartbeat returns the latest, or the zero value if there is none to be read.
func readHeartbeat(ctx context.Context, path string) (latest heartbeat) {
	ctx, cancel := context.WithTimeout(ctx, heartbeatInterval)
	defer cancel()
	if text, err := storage.ReadFile(ctx, path); err == nil {
		_ = json.Unmarshal(text, &latest)
	}
	return latest
}
