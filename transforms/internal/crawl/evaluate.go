package crawl

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/parallel"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
)

// evaluate runs one model on one shard's candidates, and hands them to the next model or level.
func (t *task) evaluate(ctx context.Context) error {
	candidates := t.readCandidates()
	t.attachMessages(candidates)
	if t.step.Index == 0 {
		candidates = t.classify(candidates)
	}
	if len(candidates) == 0 {
		return nil
	}
	report, err := t.judgeAll(ctx, candidates)
	if err != nil {
		return err
	}
	if t.step.Index == t.TrimAfter {
		listed := listedOf(candidates)
		for _, c := range listed[len(t.trim(listed)):] {
			c.state |= hidden
			c.signals, c.details = nil, nil
		}
	}
	last := t.step.Index == len(t.Models)-1
	for i := range candidates {
		if c := &candidates[i]; c.state&ended != 0 && (last || !t.goesOn(c)) {
			report.Pruned++
		}
	}
	if !last {
		t.passOn(candidates)
	} else if err := t.finishLevel(ctx, candidates); err != nil {
		return err
	}
	return t.report(report)
}

// attachMessages gives the candidates their parents' answers and their features.
func (t *task) attachMessages(candidates []candidate) {
	if len(t.inbox[answerTopic])+len(t.inbox[featureTopic])+len(t.inbox[joinedTopic]) == 0 {
		return
	}
	known, region := index{degree: t.step.Degree}, make([]uint32, t.step.Degree)
	for i := range candidates {
		known.add(candidates[i].items)
	}
	for _, about := range []topic{answerTopic, featureTopic, joinedTopic} {
		for r := range t.inbox.records(about) {
			r.Items(region)
			c, rows := &candidate{}, int64(r.Uint())
			if number := known.find(region); number >= 0 {
				c = &candidates[number]
			}
			switch about {
			case answerTopic:
				c.waiting--
				c.noteParent(rows)
			case featureTopic:
				c.features = merge(c.features, r.Bytes())
			default:
				c.joined = merge(c.joined, r.Bytes())
			}
		}
	}
}

// classify drops the candidates with a parent that did not survive, and hides those not to be listed.
func (t *task) classify(candidates []candidate) []candidate {
	if t.step.Degree == 0 {
		candidates = []candidate{t.population()}
	}
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.waiting > 0 })
	var set []int
	for i := range candidates {
		c := &candidates[i]
		if !t.Tree.Full() {
			if set = t.slices.Dictionary.Set(set, c.items); !t.Tree.Contains(set) {
				c.state |= outside | hidden
			}
		}
		if c.rows == c.parentRows && !t.KeepRedundant && t.step.Degree > 0 {
			c.state |= hidden
		}
	}
	return candidates
}

func (t *task) population() candidate {
	c := candidate{rows: t.slices.Rows, ceiling: math.NaN()}
	switch {
	case len(t.slices.Feeds[0].Population.Rows) == 0: // a sparse cube need not have it
		c.state = outside | hidden | failed
	case t.AlwaysPopulation:
		c.state = pinned
	case t.NeverPopulation:
		c.state = hidden
	}
	return c
}

// needs reports whether a model has anything to say about a candidate: signals to list, or a
// reason to end the search below it.
func (t *task) needs(c *candidate, model int) bool {
	m := &t.Models[model]
	if c.listed() {
		return true
	}
	if c.state&ended != 0 || t.step.Degree == t.slices.MaxDegree {
		return false
	}
	return (m.Stops && c.state&outside == 0) || (m.Prunes && c.state&failed == 0 && !t.slices.Sparse)
}

// goesOn reports whether later models or levels have a use for a candidate.
func (t *task) goesOn(c *candidate) bool {
	return c.listed() || (t.step.Degree < t.slices.MaxDegree && (c.state&ended == 0 || t.slices.Sparse))
}

func (t *task) judgeAll(ctx context.Context, candidates []candidate) (crawlplan.Report, error) {
	const chunk = 128
	chunks := (len(candidates) + chunk - 1) / chunk
	evaluators := make([]*evaluator, parallel.Workers(chunks))
	err := parallel.For(ctx, chunks, func(w, i int) (err error) {
		if i%64 == 0 {
			progress.Report(ctx, "degree %d: model %s, %d of %d regions", t.step.Degree, t.Models[t.step.Index].Name, i*chunk, len(candidates))
		}
		for j := i * chunk; j < min((i+1)*chunk, len(candidates)) && err == nil; j++ {
			if !t.needs(&candidates[j], t.step.Index) {
				continue
			}
			if evaluators[w] == nil {
				if evaluators[w], err = t.newEvaluator(); err != nil {
					return err
				}
			}
			err = evaluators[w].judge(&candidates[j])
		}
		return err
	})
	report := crawlplan.Report{Degree: t.step.Degree}
	if err != nil {
		return report, err
	}
	var pValues []pValue
	for _, e := range slices.DeleteFunc(evaluators, func(e *evaluator) bool { return e == nil }) {
		if pValues = append(pValues, e.pValues...); t.step.Index == 0 {
			report.Evaluated += e.evaluated
		}
		for _, warning := range e.warnings {
			report.Warnings = addWarning(report.Warnings, warning)
		}
	}
	t.sendPValues(pValues)
	return report, nil
}

// passOn sends the candidates to the next model, and asks for the features of those it needs.
func (t *task) passOn(candidates []candidate) {
	next := t.step.Index + 1
	out := t.outbox(candidateTopic, Step{evaluateStep, t.step.Degree, next})
	var needed []*candidate
	for i := range candidates {
		if c := &candidates[i]; t.goesOn(c) {
			c.features = nil
			c.write(out.to(t.key))
			if t.needs(c, next) {
				needed = append(needed, c)
			}
		}
	}
	out.flush()
	families := t.familyOutbox(Step{rollUpStep, t.step.Degree, next})
	if families == nil {
		return
	}
	slices.SortFunc(needed, func(a, b *candidate) int { return slices.Compare(a.items, b.items) })
	last, items := t.step.Degree-1, t.slices.Dictionary.Items
	var children []uint32
	for len(needed) > 0 {
		parent := needed[0].items[:last]
		// Children in one dimension share no row, so the fullest dimension bounds what each gives.
		var rows, inDimension int64
		for children = children[:0]; len(needed) > 0 && slices.Equal(needed[0].items[:last], parent); needed = needed[1:] {
			item := needed[0].items[last]
			if len(children) > 0 && !t.slices.Leaves.Baskets &&
				items[children[len(children)-1]].Dimension != items[item].Dimension {
				inDimension = 0
			}
			inDimension += needed[0].rows
			children, rows = append(children, item), max(rows, inDimension)
		}
		writeFamily(families.to(0), parent, uint64(rows), children)
	}
	families.flush()
}

// finishLevel sends the listed regions towards the result, and the survivors to the next level.
func (t *task) finishLevel(ctx context.Context, candidates []candidate) error {
	listed := listedOf(candidates)
	if err := t.checkListed(len(listed)); err != nil {
		return err
	}
	if next := t.nextLevel(t.step.Degree); next.Degree <= t.slices.MaxDegree {
		out := t.outbox(survivorTopic, next)
		if t.slices.Sparse {
			out = t.broadcast(stopTopic, next, t.shards)
		}
		for i := range candidates {
			switch c := &candidates[i]; {
			case t.slices.Sparse && c.state&ended != 0:
				b := out.to(0)
				b.Int(len(c.items))
				b.Items(c.items)
			case !t.slices.Sparse && c.state&ended == 0:
				writeSurvivor(out.to(t.key), c.items, uint64(c.rows), c.ceiling)
			}
		}
		out.flush()
		if t.Ceiling >= 0 && !t.slices.Sparse {
			t.sendScores(t.scores(listed), next)
		}
	}
	return t.deliver(ctx, listed, 0)
}
