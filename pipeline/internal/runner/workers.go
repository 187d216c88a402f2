package runner

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	beamruntime "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"
	fnpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/fnexecution_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal/extworker"
	"google.golang.org/grpc"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/runner/starter"
)

// workers are what the launcher provides for those of one job, and how it hears from them.
type workers struct {
	// kind and config are their environment.
	kind, config string
	// artifact is the file that the runner hands to each: the program, or the starter's script.
	artifact string
	options  beamruntime.RawOptions
	// offer is nil unless there is a starter.
	offer     *starter.Offer
	heartbeat func(context.Context) heartbeat
	cleanUps  []func()
}

// prepareWorkers returns workers that must be closed, also after an error.
func prepareWorkers(ctx context.Context, o Options) (*workers, error) {
	w := &workers{}
	w.kind, w.config = o.environment()
	scratch, err := os.MkdirTemp("", "hocabeam-job-")
	if err != nil {
		return w, err
	}
	w.onClose(func() { _ = os.RemoveAll(scratch) })
	if w.kind == loopback {
		return w, w.serveHere(ctx, scratch)
	}
	return w, w.prepareRemote(ctx, o, scratch)
}

func (w *workers) onClose(cleanUp func()) { w.cleanUps = append(w.cleanUps, cleanUp) }

func (w *workers) close() {
	for _, cleanUp := range w.cleanUps {
		cleanUp()
	}
}

func (w *workers) prepareRemote(ctx context.Context, o Options, scratch string) (err error) {
	folder := storage.Join(o.WorkFolder, "job-"+uniqueName())
	w.onClose(func() { removeFolder(ctx, folder) })
	heartbeatPath := storage.Join(folder, "heartbeat")
	w.heartbeat = func(ctx context.Context) heartbeat { return readHeartbeat(ctx, heartbeatPath) }
	if w.options, err = workerOptions(heartbeatPath); err != nil {
		return err
	}
	if w.artifact, err = findWorker(ctx, o, scratch); err != nil || o.WorkerStarter == "" {
		return err
	}
	if w.offer, err = starter.NewOffer(w.artifact, folder); err != nil {
		return err
	}
	w.artifact = filepath.Join(scratch, "script")
	return w.offer.WriteScript(w.artifact, o.WorkerStarter)
}

// removeFolder does what it can, also after an interruption: what is left costs only space.
func removeFolder(ctx context.Context, folder string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
	defer cancel()
	_ = storage.RemoveAll(ctx, folder)
}

// loopbackPool is Beam's pool of workers in this process, which also tells whether it was asked for one.
type loopbackPool struct {
	*extworker.Loopback
	asked atomic.Bool
}

func (p *loopbackPool) StartWorker(ctx context.Context, r *fnpb.StartWorkerRequest) (*fnpb.StartWorkerResponse, error) {
	p.asked.Store(true)
	return p.Loopback.StartWorker(ctx, r)
}

// heartbeat need not say what the workers do, since they report that to the launcher's context.
func (p *loopbackPool) heartbeat(context.Context) heartbeat {
	if !p.asked.Load() {
		return heartbeat{}
	}
	return heartbeat{Time: time.Now().UnixNano()}
}

func (w *workers) serveHere(ctx context.Context, scratch string) error {
	// The workers outlive the context until the job is cancelled; Prism panics if they vanish first.
	beams, err := extworker.StartLoopback(context.WithoutCancel(ctx), 0)
	if err != nil {
		return err
	}
	w.onClose(func() { _ = beams.Stop(ctx) })
	listener, err := net.Listen("tcp", "localhost:0")
	if err != nil {
		return err
	}
	pool, server := &loopbackPool{Loopback: beams}, grpc.NewServer()
	fnpb.RegisterBeamFnExternalWorkerPoolServer(server, pool)
	go func() { _ = server.Serve(listener) }()
	w.onClose(server.GracefulStop)

	_, port, _ := net.SplitHostPort(listener.Addr().String())
	w.config, w.heartbeat = net.JoinHostPort("localhost", port), pool.heartbeat
	w.artifact = filepath.Join(scratch, "none")
	return os.WriteFile(w.artifact, nil, 0o600) // the protocol wants a file all the same
}
