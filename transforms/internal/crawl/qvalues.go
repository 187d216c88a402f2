package crawl

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
)

// Benjamini and Hochberg's q-value of the i-th smallest of m p-values is the least of
// m*p[j]/j over j >= i. That needs all p-values in order, so each shard takes a range of them:
// counts from the lower ranges give it its ranks, and minima from the higher ones finish it.
//
// With weights w that add up to 1 at most, p/w takes the place of m*p (Genovese, Roeder and Wasserman,
// 2006). No q-value is then put below its p-value, or a heavy region would be a discovery merely
// because many others are.

// pValue is one that is weighted, if its correction is.
type pValue struct {
	correction int
	p          float64
}

// weighted returns what a correction ranks a region by, or NaN if it was not tested.
func weighted(correction crawlplan.Correction, signal func(int) float64) float64 {
	if correction.Weight < 0 {
		return signal(correction.P)
	}
	return signal(correction.P) / signal(correction.Weight)
}

func (c *candidate) signal(number int) float64 { return c.signals[number].Float() }

// bucket returns the shard whose range holds a p-value.
func (c *Crawl) bucket(v pValue) int {
	if !(v.p > 0) {
		return 0
	}
	position := v.p
	if c.Corrections[v.correction].Weight >= 0 { // these spread over the orders of magnitude, up to a billion or so
		position = math.Log10(1+v.p) / 9
	}
	return min(c.shards-1, int(min(position, 1)*float64(c.shards)))
}

func (t *task) sendPValues(values []pValue) {
	out, tallies := t.outbox(pValueTopic, Step{Kind: rankStep}), t.broadcast(tallyTopic, Step{Kind: rankStep}, t.shards)
	counts := make([]int, len(t.Corrections)*t.shards)
	for _, v := range values {
		b := out.to(t.bucket(v))
		b.Int(v.correction)
		b.Float(v.p)
		counts[v.correction*t.shards+t.bucket(v)]++
	}
	for i, count := range counts {
		if count > 0 {
			b := tallies.to(0)
			b.Int(i / t.shards)
			b.Int(i % t.shards)
			b.Int(count)
		}
	}
	out.flush()
	tallies.flush()
}

// rank computes the q-values within one range, and passes on what is for other corrections.
func (t *task) rank(context.Context) error {
	next, adjust := Step{Kind: rankStep, Index: t.step.Index + 1}, Step{Kind: adjustStep, Index: t.step.Index}
	laterValues, laterTallies := t.outbox(pValueTopic, next), t.outbox(tallyTopic, next)
	var values []float64
	for r := range t.inbox.records(pValueTopic) {
		if correction, p := r.Int(), r.Float(); correction == t.step.Index {
			values = append(values, p)
		} else {
			b := laterValues.to(t.key)
			b.Int(correction)
			b.Float(p)
		}
	}
	tests, below := 0, 0
	for r := range t.inbox.records(tallyTopic) {
		correction, bucket, count := r.Int(), r.Int(), r.Int()
		if correction != t.step.Index {
			b := laterTallies.to(t.key)
			b.Int(correction)
			b.Int(bucket)
			b.Int(count)
		} else if tests += count; bucket < t.key {
			below += count
		}
	}
	if t.Corrections[t.step.Index].Weight >= 0 { // the weights have divided the allowance already
		tests = 1
	}
	slices.Sort(values)
	table, floors, least := t.outbox(qValueTopic, adjust), t.broadcast(floorTopic, adjust, t.shards), 1.0
	for i, p := range slices.Backward(values) {
		least = min(least, p*float64(tests)/float64(below+i+1))
		b := table.to(t.key)
		b.Float(p)
		b.Float(least)
	}
	floor := floors.to(0)
	floor.Int(t.key)
	floor.Float(least)
	for _, out := range []*outbox{laterValues, laterTallies, table, floors} {
		out.flush()
	}
	return nil
}

// adjust gives the listed regions of one range their q-values.
func (t *task) adjust(ctx context.Context) error {
	correction, listed := t.Corrections[t.step.Index], listedOf(t.readCandidates())
	qValues := make(map[float64]float64, len(listed))
	for _, c := range listed {
		if p := weighted(correction, c.signal); !math.IsNaN(p) {
			qValues[p] = 1
		}
	}
	for r := range t.inbox.records(qValueTopic) {
		p, q := r.Float(), r.Float()
		if known, wanted := qValues[p]; wanted {
			qValues[p] = min(known, q)
		}
	}
	floor := 1.0
	for r := range t.inbox.records(floorTopic) {
		if bucket, least := r.Int(), r.Float(); bucket > t.key {
			floor = min(floor, least)
		}
	}
	for _, c := range listed {
		if q, tested := qValues[weighted(correction, c.signal)]; tested {
			c.signals[correction.Q] = cube.Float(max(min(q, floor), min(1, c.signal(correction.P))))
		}
	}
	return t.deliver(ctx, listed, t.step.Index+1)
}
