// Package runner launches a Beam pipeline on the direct runner, Prism, Flink or Dataflow, and
// starts the workers. It talks to job services itself, because Beam's own launchers read global
// flags, take a cancelled job for a success, and leave a job running when the context ends.
package runner

import (
	"context"
	"crypto/rand"
	"errors"
	"reflect"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/exec"
	directrunner "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/direct" //nolint:staticcheck // the only runner that opens no socket

	"github.com/hocabeam/hocabeam/pipeline/internal/jobcount"
)

// callTimeout bounds each short call to a job service.
const callTimeout = time.Minute

// Run runs a pipeline to its end; several may run at once. A job that somebody cancels is an error.
// When the context ends, the job is cancelled and the error matches the context's cause.
//
// On the direct runner a DoFn's error comes back as it is; elsewhere only its text does.
func Run(ctx context.Context, p *beam.Pipeline, o Options) (beam.PipelineResult, error) {
	if err := Validate(o); err != nil {
		return nil, err
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	jobcount.Add(ctx)
	if o.name() == direct {
		return runDirect(ctx, p)
	}
	initBeam()
	if o.JobName == "" {
		o.JobName = "hocabeam-" + uniqueName()
	} else if o.FlinkREST != "" { // it is cancelled by its name, which no other job may have
		o.JobName += "-" + uniqueName()
	}
	run := runPortable
	if o.Name == dataflow {
		run = runDataflow
	}
	done, err := run(ctx, p, o)
	if left, ok := errors.AsType[stillRunning](err); ok && ctx.Err() != nil {
		o.notify(left.Error()) // a caller that was interrupted is unlikely to show the error
	}
	if err != nil && ctx.Err() != nil && !errors.Is(err, context.Cause(ctx)) {
		return nil, context.Cause(ctx) // gRPC has errors of its own for this
	}
	return done, err
}

// stillRunning is the error of a job that could not be cancelled.
type stillRunning struct{ error }

func uniqueName() string {
	return time.Now().UTC().Format("20060102-150405-") + strings.ToLower(rand.Text()[:8])
}

type result struct {
	id      string
	metrics metrics.Results
}

func (r result) JobID() string            { return r.id }
func (r result) Metrics() metrics.Results { return r.metrics }

// runDirect is Beam's direct.Execute without its logging and its global state.
func runDirect(ctx context.Context, p *beam.Pipeline) (beam.PipelineResult, error) {
	edges, _, err := p.Build()
	if err != nil {
		return nil, err
	}
	plan, err := directrunner.Compile(edges)
	if err != nil {
		return nil, err
	}
	ctx = metrics.SetBundleID(ctx, direct)
	err = plan.Execute(ctx, "", exec.DataContext{})
	if downErr := plan.Down(ctx); err == nil {
		err = downErr
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		return nil, doFnCause(err)
	}
	return result{metrics: metrics.ResultsExtractor(ctx)}, nil
}

// doFnCause returns the error that a DoFn returned. Beam keeps it in a private field of a type
// that has no Unwrap; if that ever changes, the error stays wrapped and a test fails.
func doFnCause(err error) error {
	for link := err; link != nil; link = errors.Unwrap(link) {
		if v := reflect.ValueOf(link); v.Type().String() == "*exec.doFnError" {
			if field := v.Elem().FieldByName("err"); field.IsValid() && field.Type() == reflect.TypeFor[error]() {
				return doFnCause(*(*error)(field.Addr().UnsafePointer()))
			}
		}
	}
	return err
}
