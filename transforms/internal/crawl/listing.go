package crawl

import (
	"cmp"
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

func listedOf(candidates []candidate) []*candidate {
	var listed []*candidate
	for i := range candidates {
		if candidates[i].listed() {
			listed = append(listed, &candidates[i])
		}
	}
	return listed
}

// checkListed stops a result that would outgrow memory. A listed region takes about ten times
// the room of a candidate, and keeps it to the end.
func (t *task) checkListed(regions int) error {
	if limit := max(1, t.maxCandidates/10); int64(regions) > limit {
		return fault.Inputf("degree %d alone lists %d regions, and the limit is %d, a tenth of that on candidates; set --top, %w",
			t.step.Degree, regions, limit, slicing.ErrTooLarge)
	}
	return nil
}

// score is larger for a better region. It is NaN, which sorts below all numbers, for NULL.
func (c *Crawl) score(region *candidate) float64 {
	switch {
	case c.Rank < 0:
		return 0
	case c.Top.Ascending:
		return -region.signals[c.Rank].Float()
	}
	return region.signals[c.Rank].Float()
}

func (c *Crawl) scores(listed []*candidate) []float64 {
	var scores []float64
	for _, region := range listed {
		if region.state&pinned == 0 {
			scores = append(scores, c.score(region))
		}
	}
	return scores
}

// trim sorts regions by rank, and returns the top N after the pinned population.
func (c *Crawl) trim(listed []*candidate) []*candidate {
	// Scores are looked up once, since each lies in another part of memory.
	type ranked struct {
		pinned state
		score  float64
		*candidate
	}
	ranking := make([]ranked, len(listed))
	for i, region := range listed {
		ranking[i] = ranked{region.state & pinned, c.score(region), region}
	}
	var x, y cube.Region
	slices.SortFunc(ranking, func(a, b ranked) int {
		if order := cmp.Or(cmp.Compare(b.pinned, a.pinned), cmp.Compare(b.score, a.score)); order != 0 {
			return order
		}
		x, y = c.slices.Dictionary.Region(x, a.items), c.slices.Dictionary.Region(y, b.items)
		return x.Compare(y)
	})
	for i := range ranking {
		listed[i] = ranking[i].candidate
	}
	if len(listed) > 0 && listed[0].state&pinned != 0 {
		return listed[:1+min(len(listed)-1, c.Top.N)]
	}
	return listed[:min(len(listed), c.Top.N)]
}

// deliver sends on listed regions that have the given number of q-values.
func (t *task) deliver(ctx context.Context, listed []*candidate, corrected int) error {
	to := t.afterCorrections(corrected)
	key := func(*candidate) int { return 0 }
	if to.Kind == adjustStep {
		key = func(c *candidate) int {
			return t.bucket(pValue{corrected, weighted(t.Corrections[corrected], c.signal)})
		}
	} else {
		listed = slices.DeleteFunc(listed, func(c *candidate) bool {
			fails := func(check crawlplan.Check) bool { return !check.Holds(c.signals[check.Signal].Float()) }
			return c.state&pinned == 0 && slices.ContainsFunc(t.Late, fails)
		})
	}
	switch to {
	case Cells:
		return t.sendCells(ctx, listed)
	case Step{Kind: topStep}:
		listed = t.trim(listed)
	}
	out := t.outbox(candidateTopic, to)
	for _, c := range listed {
		c.features = nil
		c.write(out.to(key(c)))
	}
	out.flush()
	return nil
}

// top picks the best of the best of each shard and level.
func (t *task) top(ctx context.Context) error {
	return t.sendCells(ctx, t.trim(listedOf(t.readCandidates())))
}
