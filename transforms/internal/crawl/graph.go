// Package crawl is the level-wise crawl as a graph of steps. A step takes the messages that were
// sent to one of its keys and sends messages to later steps. It knows nothing of Beam, so the
// same steps run in a Beam job and in process.
package crawl

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// Kind is what a step does.
type Kind string

// The kinds of step, in the order in which a region meets them.
const (
	expandStep   Kind = "expand"   // survivors become parents
	rollUpStep   Kind = "roll up"  // leaves become partial sums
	readStep     Kind = "read"     // region slices become features
	joinStep     Kind = "join"     // the same, for the right side of a join
	gatherStep   Kind = "gather"   // partial sums become candidates
	answerStep   Kind = "answer"   // parents on other shards say that they survived
	evaluateStep Kind = "evaluate" // a model gives signals
	rankStep     Kind = "rank"     // p-values become q-values
	adjustStep   Kind = "adjust"   // regions get their q-values
	topStep      Kind = "top"      // the best regions of each shard meet
)

// Step names a step. Index is a model, or for q-values a correction.
type Step struct {
	Kind          Kind
	Degree, Index int
}

// The ends of the graph.
var (
	// Cells receives batches of the result's cells.
	Cells = Step{Kind: "cells"}
	// Reports receives a [crawlplan.Report] in each message.
	Reports = Step{Kind: "reports"}
)

// MostTargets is the number of steps that one step sends to, at most.
const MostTargets = 5

func (s Step) String() string {
	switch s.Kind {
	case rankStep, adjustStep:
		return fmt.Sprintf("q-value %d: %s", s.Index+1, s.Kind)
	case expandStep, gatherStep, answerStep:
		return fmt.Sprintf("degree %d: %s", s.Degree, s.Kind)
	case rollUpStep, readStep, joinStep, evaluateStep:
		return fmt.Sprintf("degree %d: %s for model %d", s.Degree, s.Kind, s.Index+1)
	}
	return string(s.Kind)
}

// Send passes a message to one key of a later step. The message must not be changed afterwards.
type Send func(to Step, key int, message []byte)

// Crawl is a loaded plan. Its methods are safe for concurrent use.
type Crawl struct {
	*crawlplan.Resolved
	slices        *slicing.Slices
	shards        int
	maxCandidates int64
	// sampling says that this copy crawls a sample, for a forecast.
	sampling bool
}

// Load reads a plan and rebuilds its models.
func Load(ctx context.Context, path string) (*Crawl, error) {
	plan, err := crawlplan.Load(ctx, path)
	if err != nil {
		return nil, err
	}
	resolved, err := plan.Question.Resolve()
	if err != nil {
		return nil, err
	}
	return &Crawl{Resolved: resolved, slices: plan.Slices, shards: plan.Shards, maxCandidates: plan.MaxCandidates}, nil
}

// Steps lists the steps so that each sends only to later ones.
func (c *Crawl) Steps() []Step {
	var steps []Step
	for degree := 0; degree <= c.slices.MaxDegree; degree++ {
		if degree > 0 && !c.slices.Sparse {
			steps = append(steps, Step{Kind: expandStep, Degree: degree})
		}
		for m := range c.Models {
			if degree > 0 {
				steps = append(steps, c.feeders(degree, m)...)
			}
			steps = append(steps, Step{evaluateStep, degree, m})
		}
	}
	for _, kind := range []Kind{rankStep, adjustStep} {
		for i := range c.Corrections {
			steps = append(steps, Step{Kind: kind, Index: i})
		}
	}
	if c.Top.N > 0 {
		steps = append(steps, Step{Kind: topStep})
	}
	return steps
}

// feeders are the steps that bring a model its features.
func (c *Crawl) feeders(degree, model int) []Step {
	feed := &c.slices.Feeds[model]
	steps := []Step{{readStep, degree, model}}
	if feed.OnLeaves != nil {
		steps[0].Kind = rollUpStep
	}
	if feed.Joined != nil {
		steps = append(steps, Step{joinStep, degree, model})
	}
	if model == 0 {
		steps = append(steps, Step{Kind: gatherStep, Degree: degree})
		if c.asksParents() {
			steps = append(steps, Step{Kind: answerStep, Degree: degree})
		}
	}
	return steps
}

func (c *Crawl) asksParents() bool { return c.shards > 1 && !c.slices.Sparse }

// Targets lists the steps that a step may send to.
func (c *Crawl) Targets(s Step) []Step {
	var targets []Step
	add := func(wanted bool, target Step) {
		if wanted && target.Degree <= c.slices.MaxDegree {
			targets = append(targets, target)
		}
	}
	onLeaves := func(model int) bool { return s.Degree > 0 && c.slices.Feeds[model].OnLeaves != nil }
	switch s.Kind {
	case expandStep:
		add(onLeaves(0), Step{rollUpStep, s.Degree, 0})
		add(true, Step{Kind: gatherStep, Degree: s.Degree})
		add(c.asksParents(), Step{Kind: answerStep, Degree: s.Degree})
		add(c.Ceiling >= 0, Step{Kind: expandStep, Degree: s.Degree + 1})
		add(true, Reports)
	case rollUpStep, readStep, joinStep:
		add(true, c.consumer(s))
		add(s.Kind == rollUpStep, Reports)
	case gatherStep:
		add(true, Step{evaluateStep, s.Degree, 0})
		add(c.asksParents(), Step{Kind: answerStep, Degree: s.Degree})
		add(c.slices.Sparse, Step{Kind: gatherStep, Degree: s.Degree + 1})
	case answerStep:
		add(true, Step{evaluateStep, s.Degree, 0})
	case evaluateStep:
		last := s.Index == len(c.Models)-1
		add(!last && onLeaves(s.Index+1), Step{rollUpStep, s.Degree, s.Index + 1})
		add(!last, Step{evaluateStep, s.Degree, s.Index + 1})
		add(last, c.nextLevel(s.Degree))
		add(last, c.afterCorrections(0))
		add(slices.ContainsFunc(c.Corrections, func(q crawlplan.Correction) bool { return q.Model == s.Index }), Step{Kind: rankStep})
		add(true, Reports)
	case rankStep:
		add(true, Step{Kind: adjustStep, Index: s.Index})
		add(s.Index+1 < len(c.Corrections), Step{Kind: rankStep, Index: s.Index + 1})
	case adjustStep:
		add(true, c.afterCorrections(s.Index+1))
	case topStep:
		add(true, Cells)
	}
	return targets
}

// consumer is the step that receives the features that a step makes.
func (c *Crawl) consumer(s Step) Step {
	if s.Index == 0 && s.Kind != joinStep {
		return Step{Kind: gatherStep, Degree: s.Degree}
	}
	return Step{evaluateStep, s.Degree, s.Index}
}

func (c *Crawl) nextLevel(degree int) Step {
	if c.slices.Sparse {
		return Step{Kind: gatherStep, Degree: degree + 1}
	}
	return Step{Kind: expandStep, Degree: degree + 1}
}

// afterCorrections is where listed regions go once they have the given number of q-values.
func (c *Crawl) afterCorrections(done int) Step {
	switch {
	case done < len(c.Corrections):
		return Step{Kind: adjustStep, Index: done}
	case c.Top.N > 0:
		return Step{Kind: topStep}
	}
	return Cells
}

// Seeds returns how many keys of a step run without being sent anything, or -1 if the step is
// fed by others.
func (c *Crawl) Seeds(s Step) int {
	switch {
	case s == Step{Kind: evaluateStep}:
		return 1
	case s.Kind == readStep || s.Kind == joinStep:
		return len(c.files(s))
	}
	return -1
}

// Keys returns the most keys for which a step runs.
func (c *Crawl) Keys(s Step) int {
	if seeds := c.Seeds(s); seeds >= 0 {
		return seeds
	}
	return c.shards
}

// Run does a step's work for one key. Given the same messages in any order, it sends the same.
func (c *Crawl) Run(ctx context.Context, s Step, key int, messages [][]byte, send Send) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	t := &task{Crawl: c, step: s, key: key, inbox: sortMessages(messages), send: send}
	run := map[Kind]func(context.Context) error{
		expandStep: t.expand, rollUpStep: t.rollUp, readStep: t.read, joinStep: t.read, gatherStep: t.gather,
		answerStep: t.answer, evaluateStep: t.evaluate, rankStep: t.rank, adjustStep: t.adjust, topStep: t.top,
	}[s.Kind]
	if err := run(ctx); err != nil {
		return err
	}
	return t.inbox.err()
}

// task is a step at work on one key.
type task struct {
	*Crawl
	step  Step
	key   int
	inbox inbox
	send  Send
}

// shardOf keeps the children of one parent together, except that the population's are spread.
func (c *Crawl) shardOf(region []uint32) int {
	if c.shards == 1 || len(region) == 0 {
		return 0
	}
	return int(hashItems(region[:max(1, len(region)-1)]) >> 33 % uint64(c.shards))
}

// grid splits a roll-up both ways, so that no task sees all the regions or all the leaves. A
// task's key is its row times the columns plus its column. A percentile needs all the leaves.
func (c *Crawl) grid(model int) (rows, columns int) {
	if !holistic.AddsUp(c.slices.Feeds[model].Holistic) {
		return c.shards, 1
	}
	columns = max(1, min(len(c.slices.Leaves.Files), int(math.Sqrt(float64(c.shards)))))
	return c.shards / columns, columns
}
