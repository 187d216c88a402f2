package transforms

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"weak"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hocabeam/hocabeam/transforms/internal/crawl"
)

// stepFn runs one step of a crawl. It has an output for each of the step's targets.
type stepFn struct {
	Params CrawlParams
	Step   crawl.Step
	// Allowances has, for each target, one task's share of the bytes that a key may get.
	Allowances []int

	crawl *crawl.Crawl
}

func (f *stepFn) Setup(ctx context.Context) (err error) {
	f.crawl, err = loadCrawl(ctx, f.Params.Plan)
	return err
}

func (f *stepFn) ProcessElement(ctx context.Context, key int, next func(*[]byte) bool, a, b, c, d, e emit) error {
	messages, err := receive(ctx, f.Params.WorkFolder, next)
	if err != nil {
		return err
	}
	// The largest value against the sum shows whether the step's work is spread.
	beam.NewDistribution("hocabeam", f.Step.String()+": bytes for a key").Update(ctx, bytesIn(messages))
	emitters, targets := [crawl.MostTargets]emit{a, b, c, d, e}, f.crawl.Targets(f.Step)
	outputs := make([]*shuffler, len(targets))
	for i, target := range targets {
		folder := f.Params.WorkFolder
		if target == crawl.Cells || target == crawl.Reports { // these leave the crawl as they are
			folder = ""
		}
		outputs[i] = newShuffler(folder, f.Allowances[i], emitters[i])
	}
	var (
		sending sync.Mutex
		stray   error
	)
	err = f.crawl.Run(ctx, f.Step, key, messages, func(to crawl.Step, key int, message []byte) {
		sending.Lock()
		defer sending.Unlock()
		if i := slices.Index(targets, to); i >= 0 {
			outputs[i].add(ctx, key, message)
		} else {
			stray = fmt.Errorf("internal error: step %q sent to %q, which is not among its targets", f.Step, to)
		}
	})
	err = cmp.Or(err, stray)
	for i := 0; err == nil && i < len(outputs); i++ {
		err = outputs[i].flush(ctx)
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
