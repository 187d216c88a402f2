package crawl

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/transforms/internal/rollup"
)

// A crawl that will pass a limit at some degree would first fill memory with the degrees before.
// So one that is growing crawls on from a sample of its families, each of which stands for so
// many others, and samples their surviving children again at each degree. This is Knuth's estimate
// of the size of a search tree, with many paths at once, and it has no bias.
const (
	// A sample has about so many families at most, with about so many candidates in all.
	sampledFamilies, sampledCandidates = 2000, 40_000
	// forecastMargin allows for the error of a sample. Two samples must both exceed it.
	forecastMargin = 1.3
	// growing is the share of the limit from which a forecast is worth its pass over the leaves.
	growing = 1.0 / 400
)

// judgedAlone reports whether the first model's apriori signals are all that ends the search. A
// region then survives or not by its own features, whatever became of its parents.
func (c *Crawl) judgedAlone() bool {
	for m, model := range c.Models {
		if model.Stops || (m > 0 && model.Prunes) {
			return false
		}
	}
	return c.Ceiling < 0 && c.Tree.Full() && c.shards == 1 && c.slices.Feeds[0].OnLeaves != nil && c.slices.Feeds[0].Joined == nil
}

// forecast refuses a crawl that is all but certain to be refused at a later degree. It looks
// ahead from the degrees 2, 4, 8 and so on.
func (t *task) forecast(ctx context.Context, job *rollup.Job, estimate float64) error {
	degree := t.step.Degree
	if t.step.Index > 0 || degree < 2 || bits.OnesCount(uint(degree)) != 1 || degree == t.slices.MaxDegree ||
		estimate < max(sampledCandidates/2, growing*t.candidateLimit()) || !t.judgedAlone() {
		return nil
	}
	progress.Report(ctx, "degree %d: sampling the degrees to come", degree)
	var refusal error
	for _, offset := range []float64{0.25, 0.75} {
		var err error
		if refusal, err = t.dive(progress.With(ctx, func(string) {}), *job, offset); err != nil || refusal == nil {
			return err
		}
	}
	return refusal
}

// dive crawls on from samples, and returns the refusal that it foresees, if any.
func (t *task) dive(ctx context.Context, job rollup.Job, offset float64) (refusal, err error) {
	sampler := *t.Crawl
	sampler.sampling = true
	listsAll := len(t.Models) == 1 && t.KeepRedundant && t.Top.N == 0
	for degree := t.step.Degree; len(job.Families) > 0; degree++ {
		at := &task{Crawl: &sampler, step: Step{rollUpStep, degree, 0}}
		if estimate := job.Estimate(); estimate > forecastMargin*at.candidateLimit() {
			return slicing.TooMany(degree, estimate, at.candidateLimit()), nil
		}
		if degree == t.slices.MaxDegree && !listsAll {
			break
		}
		job.Families = sample(job.Families, job.Estimates(), offset)
		var listed float64
		if job.Families, listed, err = at.descend(ctx, &job); err != nil {
			return nil, err
		}
		if limit := float64(max(1, t.maxCandidates/10)); listsAll && listed > forecastMargin*limit {
			return fault.Inputf("degree %d alone would list about %.2g regions, and the limit is %.0f, a tenth of that on candidates; set --top, %w",
				degree, listed, limit, slicing.ErrTooLarge), nil
		}
		if degree == t.slices.MaxDegree {
			break
		}
	}
	return nil, nil
}

// sample takes families at even steps, each with a chance in proportion to the candidates that it
// stands for, since those with many children have nearly all the later regions below them.
func sample(families []rollup.Family, sizes []float64, offset float64) (taken []rollup.Family) {
	var total, work float64
	for i, f := range families {
		total, work = total+(1+f.Others)*sizes[i], work+(1+f.Others)*sizes[i]*sizes[i]
	}
	rate := min(sampledFamilies/total, sampledCandidates/work)
	for i, f := range families {
		chance := math.Min(1, rate*(1+f.Others)*sizes[i])
		if offset += chance; offset >= 1 {
			offset, f.Others = offset-1, (1+f.Others)/chance-1
			taken = append(taken, f)
		}
	}
	return taken
}

// descend takes a job's families through the steps of one degree. It returns the families of the
// next, and the number of listed regions that the children stand for.
func (t *task) descend(ctx context.Context, job *rollup.Job) (next []rollup.Family, listed float64, err error) {
	var sent [][]byte
	t.send = func(to Step, _ int, message []byte) {
		if to.Kind == gatherStep || to.Kind == evaluateStep {
			sent = append(sent, message)
		}
	}
	if _, err := t.sendSums(ctx, job); err != nil {
		return nil, 0, err
	}
	t.step.Kind, t.inbox, sent = gatherStep, sortMessages(sent), nil
	if err := t.gather(ctx); err != nil {
		return nil, 0, err
	}
	t.step.Kind, t.inbox = evaluateStep, sortMessages(sent)
	children := t.readCandidates()
	if t.Models[0].Prunes || len(t.Models[0].Checks) > 0 {
		if _, err := t.judgeAll(ctx, children); err != nil {
			return nil, 0, err
		}
	}
	for _, c := range children {
		// The roll-up has sorted the families.
		parent, _ := slices.BinarySearchFunc(job.Families, c.items[:len(c.items)-1], func(f rollup.Family, items []uint32) int { return slices.Compare(f.Parent, items) })
		others := job.Families[parent].Others
		if c.listed() {
			listed += 1 + others
		}
		if c.state&ended == 0 {
			next = append(next, rollup.Family{Parent: c.items, Rows: c.rows, Others: others})
		}
	}
	return t.listSiblings(next, t.step.Degree), listed, nil
}
