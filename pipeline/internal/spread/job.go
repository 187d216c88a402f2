// Package spread is the Beam job in which workers scan Parquet input, a range of row groups each,
// and make the leaves that the launcher would have made. The launcher reads only its outcome.
//
// The job comes before the crawl's, whose graph and plan depend on what it finds.
package spread

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/runner"
)

func init() {
	beam.RegisterDoFn(&startFn{})
	beam.RegisterDoFn(&stepFn{})
	register.Emitter2[int, []byte]()
	register.Iter1[[]byte]()
}

type emit = func(int, []byte)

// outcome is what the job leaves for the launcher: slices, or why the user's input gives none.
type outcome struct {
	Slices  *slicing.Slices
	Refusal string
}

// Run runs the job with its work files in a new folder.
func Run(ctx context.Context, scan *slicing.Scan, folder string, options runner.Options) (*slicing.Slices, error) {
	if err := storage.WriteGob(ctx, storage.Join(folder, scanName), scan); err != nil {
		return nil, err
	}
	progress.Report(ctx, "workers scan the input in %d parts", scan.Division.Parts)
	p, s := beam.NewPipelineWithRoot()
	s = s.Scope("hocabeam.Scan")
	receipts := beam.ParDo(s, &startFn{scan.Division.Parts}, beam.Impulse(s))
	for number, step := range steps {
		scope := s.Scope(step.name)
		receipts = beam.ParDo(scope, &stepFn{folder, number}, beam.GroupByKey(scope, receipts))
	}
	if options.JobName != "" {
		options.JobName += "-scan"
	}
	if _, err := runner.Run(ctx, p, options); err != nil {
		return nil, err
	}
	var made outcome
	if err := storage.ReadGob(ctx, storage.Join(folder, outcomeName), &made); err != nil {
		return nil, fmt.Errorf("the scan ended before its last step: %w", err)
	}
	if made.Refusal != "" {
		return nil, fault.Input(errors.New(made.Refusal))
	}
	return made.Slices, nil
}

type startFn struct{ Parts int }

func (f *startFn) ProcessElement(_ []byte, send emit) error {
	for part := range f.Parts {
		if err := (receipt{Part: part}).send(part, send); err != nil {
			return err
		}
	}
	return nil
}

func (r receipt) send(key int, send emit) error {
	message, err := json.Marshal(r)
	if err == nil {
		send(key, message)
	}
	return err
}

type stepFn struct {
	Folder string
	Step   int
}

func (f *stepFn) ProcessElement(ctx context.Context, _ int, next func(*[]byte) bool, send emit) error {
	var received []receipt
	for message := []byte(nil); next(&message); {
		var r receipt
		if err := json.Unmarshal(message, &r); err != nil {
			return err
		}
		received = append(received, r)
	}
	for range crashpoint.Tries {
		sent, err := runStep(ctx, f.Folder, f.Step, slices.Clone(received))
		for i := 0; i < len(sent) && err == nil; i++ {
			key := 0
			if steps[f.Step].toParts {
				key = sent[i].Part
			}
			err = sent[i].send(key, send)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
