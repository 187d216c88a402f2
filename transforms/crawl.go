package transforms

import (
	"context"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/internal/store/parcel"
	"github.com/hocabeam/hocabeam/transforms/internal/crawl"
)

// DoFns are registered without the generic register.DoFn helpers, which take half a minute to
// compile and only save time for each element; ours are batches.
func init() {
	beam.RegisterDoFn(&seedFn{})
	beam.RegisterDoFn(&stepFn{})
	register.Emitter2[int, []byte]()
	register.Iter1[[]byte]()
}

type emit = func(int, []byte)

// CrawlParams are the parameters of [Crawl].
type CrawlParams struct {
	// Plan is the path of the plan that pipeline.Stage wrote beside its slices.
	Plan string
	// WorkFolder, if set, is where large messages wait, so that a key of a shuffle stays near 1 MiB,
	// as Flink needs. Every worker must reach it. pipeline.Stage sets it, and removes the files.
	WorkFolder string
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
	senders := map[crawl.Step]int{}
	for _, step := range c.Steps() {
		for _, target := range c.Targets(step) {
			senders[target] += c.Keys(step)
		}
	}
	inputs := map[crawl.Step][]beam.PCollection{}
	for _, step := range c.Steps() {
		scope := s.Scope(step.String())
		if keys := c.Seeds(step); keys >= 0 {
			inputs[step] = append(inputs[step], seed(scope, keys))
		}
		fn := &stepFn{Params: params, Step: step, crawl: c}
		for _, target := range c.Targets(step) {
			fn.Allowances = append(fn.Allowances, parcel.KeyBytes/max(1, senders[target]))
		}
		outputs := beam.ParDoN(scope, fn, beam.GroupByKey(scope, beam.Flatten(scope, inputs[step]...)))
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
