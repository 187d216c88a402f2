package crawl

import (
	"context"
	"math"
)

// parents are one shard's survivors of the level before.
type parents struct {
	*task
	index
	rows   []int64
	parent []uint32
	set    []int
}

func (t *task) readParents() *parents {
	p := &parents{task: t, index: index{degree: t.step.Degree - 1}}
	region := make([]uint32, p.degree)
	for r := range t.inbox.records(survivorTopic) {
		r.Items(region)
		p.add(region)
		p.rows = append(p.rows, int64(r.Uint()))
		r.Float()
	}
	return p
}

// survived returns whether a region did, and its rows if it can make a child redundant.
func (p *parents) survived(region []uint32) (int64, bool) {
	number := p.find(region)
	if number < 0 {
		return 0, false
	}
	if !p.Tree.Full() {
		if p.set = p.slices.Dictionary.Set(p.set, region); !p.Tree.Contains(p.set) {
			return 0, true
		}
	}
	return p.rows[number], true
}

// admit checks the parents of a region that are on this shard, and counts the others.
func (p *parents) admit(c *candidate, region []uint32) bool {
	// The last is the parent that the region came from, and so the least likely to fail.
	for i := range region {
		position := (2*len(region) - 2 - i) % len(region)
		p.parent = without(p.parent, region, position)
		if p.shardOf(p.parent) != p.key {
			c.waiting++
			continue
		}
		rows, ok := p.survived(p.parent)
		if !ok {
			return false
		}
		c.noteParent(rows)
	}
	return true
}

// trustsParents reports whether looking the parents up would gain nothing: the kernel has dropped
// what fails a floor, the model fails any other child of a failed parent, and redundant regions stay.
func (c *Crawl) trustsParents() bool {
	return c.sampling || (c.KeepRedundant && len(c.slices.Feeds[0].Floors) > 0 && c.judgedAlone())
}

// gathered is the little of a candidate that is known before any model has run.
type gathered struct {
	rows, parentRows int64
	waiting          int32
	features         []byte
}

// gather merges the partial features of each region, and keeps as candidates the regions whose
// parents all survived, as far as this shard can tell.
func (t *task) gather(context.Context) error {
	var admit func(*candidate, []uint32) bool
	switch {
	case t.slices.Sparse:
		admit = t.readStops().admit
	case t.trustsParents():
		admit = func(*candidate, []uint32) bool { return true }
	default:
		admit = t.readParents().admit
	}
	var (
		candidates []gathered
		c          candidate
	)
	known, region := index{degree: t.step.Degree}, make([]uint32, t.step.Degree)
	for r := range t.inbox.records(featureTopic) {
		r.Items(region)
		c = candidate{rows: int64(r.Uint()), features: r.Bytes()}
		if number := known.find(region); number >= 0 {
			candidates[number].rows += c.rows
			candidates[number].features = merge(candidates[number].features, c.features)
		} else if admit(&c, region) {
			known.add(region)
			candidates = append(candidates, gathered{c.rows, c.parentRows, c.waiting, c.features})
		}
	}
	out := t.outbox(candidateTopic, Step{evaluateStep, t.step.Degree, 0})
	questions := t.outbox(questionTopic, Step{Kind: answerStep, Degree: t.step.Degree})
	var parent []uint32
	for number, g := range candidates {
		c = candidate{items: known.region(number), rows: g.rows, parentRows: g.parentRows, waiting: g.waiting, features: g.features, ceiling: math.NaN()}
		c.write(out.to(t.key))
		for position := 0; c.waiting > 0 && position < len(c.items); position++ {
			if parent = without(parent, c.items, position); t.shardOf(parent) != t.key {
				b := questions.to(t.shardOf(parent))
				b.Items(c.items)
				b.Int(position)
			}
		}
	}
	out.flush()
	questions.flush()
	return nil
}

// answer tells each child on another shard if its parent here survived. Silence means no.
func (t *task) answer(context.Context) error {
	p, out := t.readParents(), t.outbox(answerTopic, Step{evaluateStep, t.step.Degree, 0})
	child := make([]uint32, t.step.Degree)
	for r := range t.inbox.records(questionTopic) {
		r.Items(child)
		p.parent = without(p.parent, child, r.Int())
		if rows, ok := p.survived(p.parent); ok {
			b := out.to(t.shardOf(child))
			b.Items(child)
			b.Uint(uint64(rows))
		}
	}
	out.flush()
	return nil
}
