package transforms

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"weak"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/transforms/internal/crawl"
)

func init() {
	register.DoFn2x0[[]byte, emit](&seedFn{})
	register.DoFn8x1[context.Context, int, func(*[]byte) bool, emit, emit, emit, emit, emit, error](&stepFn{})
	register.Emitter2[int, []byte]()
	register.Iter1[[]byte]()
}

type emit = func(int, []byte)

// CrawlParams are the parameters of [Crawl].
type CrawlParams struct {
	// Plan is the path of the plan that pipeline.Stage wrote beside its slices.
	Plan string
}

// Crawl reads slices, evaluates the models level by level and prunes, in one graph.
//
// It takes no input. Cells is a PCollection<[]byte> of batches of the result's cells. Reports is
// a PCollection<[]byte> of JSON objects with the keys degree, evaluated, pruned and warnings,
// any of which may be absent; the counts of one degree add up.
func Crawl(ctx context.Context, s beam.Scope, params CrawlParams) (cells, reports beam.PCollection, err error) {
	s = s.Scope("hocabeam.Crawl")
	c, err := loadCrawl(ctx, params.Plan)
	if err != nil {
		return cells, reports, err
	}
	inputs := map[crawl.Step][]beam.PCollection{}
	for _, step := range c.Steps() {
		scope := s.Scope(step.String())
		if keys := c.Seeds(step); keys >= 0 {
			inputs[step] = append(inputs[step], seed(scope, keys))
		}
		outputs := beam.ParDoN(scope, &stepFn{Plan: params.Plan, Step: step, crawl: c}, beam.GroupByKey(scope, beam.Flatten(scope, inputs[step]...)))
		for i, target := range c.Targets(step) {
			inputs[target] = append(inputs[target], outputs[i])
		}
	}
	end := func(step crawl.Step) beam.PCollection {
		scope := s.Scope(step.String())
		return beam.DropKey(scope, beam.Flatten(scope, inputs[step]...))
	}
	return end(crawl.Cells), end(crawl.Reports), nil
}

// CrawlInProcess does what [Crawl] does, at once and without Beam, and returns the elements of
// its two outputs.
func CrawlInProcess(ctx context.Context, params CrawlParams) (cells, reports [][]byte, err error) {
	c, err := loadCrawl(ctx, params.Plan)
	if err != nil {
		return nil, nil, err
	}
	err = c.RunInProcess(ctx, func(to crawl.Step, _ int, message []byte) {
		if to == crawl.Cells {
			cells = append(cells, message)
		} else {
			reports = append(reports, message)
		}
	})
	return cells, reports, err
}

// seed returns a PCollection<KV<int, []byte>> with an empty message for each of so many keys.
func seed(s beam.Scope, keys int) beam.PCollection {
	return beam.ParDo(s, &seedFn{Keys: keys}, beam.Impulse(s))
}

type seedFn struct{ Keys int }

func (f *seedFn) ProcessElement(_ []byte, send emit) {
	for key := range f.Keys {
		send(key, []byte{})
	}
}

// stepFn runs one step of a crawl. It has an output for each of the step's targets.
type stepFn struct {
	Plan string
	Step crawl.Step

	crawl *crawl.Crawl
}

func (f *stepFn) Setup(ctx context.Context) (err error) {
	f.crawl, err = loadCrawl(ctx, f.Plan)
	return err
}

func (f *stepFn) ProcessElement(ctx context.Context, key int, next func(*[]byte) bool, a, b, c, d, e emit) error {
	messages, size := collect(next), 0
	for _, message := range messages {
		size += len(message)
	}
	// The largest value against the sum shows whether the step's work is spread.
	beam.NewDistribution("hocabeam", f.Step.String()+": bytes for a key").Update(ctx, int64(size))
	outputs, targets := [crawl.MostTargets]emit{a, b, c, d, e}, f.crawl.Targets(f.Step)
	var (
		sending sync.Mutex
		stray   error
	)
	err := f.crawl.Run(ctx, f.Step, key, messages, func(to crawl.Step, key int, message []byte) {
		sending.Lock()
		defer sending.Unlock()
		if i := slices.Index(targets, to); i >= 0 {
			outputs[i](key, message)
		} else {
			stray = fmt.Errorf("internal error: step %q sent to %q, which is not among its targets", f.Step, to)
		}
	})
	if err == nil {
		err = stray
	}
	return err
}

// loaded lets the many steps on one worker share a plan, for as long as any of them lives.
var loaded struct {
	sync.Mutex
	crawls map[string]weak.Pointer[crawl.Crawl]
}

func loadCrawl(ctx context.Context, path string) (*crawl.Crawl, error) {
	loaded.Lock()
	defer loaded.Unlock()
	if c := loaded.crawls[path].Value(); c != nil {
		return c, nil
	}
	c, err := crawl.Load(ctx, path)
	if err != nil {
		return nil, err
	}
	live := map[string]weak.Pointer[crawl.Crawl]{path: weak.Make(c)}
	for other, pointer := range loaded.crawls {
		if pointer.Value() != nil {
			live[other] = pointer
		}
	}
	loaded.crawls = live
	return c, nil
}
