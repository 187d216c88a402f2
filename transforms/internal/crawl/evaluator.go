package crawl

import (
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/store/wire"
	"github.com/hocabeam/hocabeam/ram"
)

// evaluator is one thread's copy of a model.
type evaluator struct {
	*task
	model       *crawlplan.Model
	evaluate    ram.Evaluate
	result      *ram.Result
	left, right *tableBuilder
	region      cube.Region
	values      wire.Arena[cube.Value]
	// best bounds the memory of a top N: what is below it is left out at once.
	best bar

	evaluated int64
	warnings  []string
	pValues   []pValue
}

const mostWarnings = 20

func (t *task) newEvaluator() (e *evaluator, err error) {
	feed := &t.slices.Feeds[t.step.Index]
	e = &evaluator{task: t, model: &t.Models[t.step.Index], best: bar{n: t.Top.N, height: math.NaN()}}
	if e.evaluate, err = e.model.Prepare(feed.PopulationTable()); err != nil {
		return nil, err
	}
	e.result = ram.NewResult(e.model.Plan)
	if feed.Joined != nil {
		if e.right, err = t.newTableBuilder(&feed.Joined.Feed); err != nil {
			return nil, err
		}
	}
	e.left, err = t.newTableBuilder(feed)
	return e, err
}

func (e *evaluator) table(c *candidate) (*cube.Table, error) {
	feed := e.left.feed
	if len(c.items) == 0 {
		return feed.PopulationTable(), nil
	}
	left, err := e.left.build(c.features)
	if err != nil || e.right == nil {
		return left, err
	}
	right, err := e.right.build(c.joined)
	return feed.Joined.Merge(left, right), err
}

// judge evaluates the model on a candidate and applies the thresholds on its signals.
func (e *evaluator) judge(c *candidate) error {
	if len(c.features) == 0 && len(c.items) > 0 && !e.slices.Sparse {
		c.state |= failed | ended // SQL left its slices out for a threshold that the leaves did not apply
		return nil
	}
	table, err := e.table(c)
	if err != nil {
		return err
	}
	e.region = e.slices.Dictionary.Region(e.region, c.items)
	outcome, err := e.result.Run(e.evaluate, e.region, table)
	if err != nil {
		return fmt.Errorf("model %q on the region {%s}: %w", e.model.Name, e.region, err)
	}
	e.evaluated++
	for _, warning := range outcome.Warnings {
		e.warnings = addWarning(e.warnings, warning)
	}
	signal := func(number int) float64 { return outcome.Signals[number-e.model.First].Float() }
	if c.listed() {
		for i, correction := range e.Corrections {
			if correction.Model != e.step.Index {
				continue
			}
			if p := weighted(correction, signal); !math.IsNaN(p) {
				e.pValues = append(e.pValues, pValue{i, p})
			}
		}
	}
	if outcome.Stopped && c.state&outside == 0 {
		c.state |= ended
	}
	for _, check := range e.model.Checks {
		if !check.Holds(signal(check.Signal)) {
			c.state |= failed
		}
		if check.Ceiling >= 0 && !e.slices.Sparse {
			if most := ceilingOf(check.Signal, check.Ceiling, signal); !math.IsNaN(most) && !check.Holds(most) {
				c.state |= ended
			}
		}
	}
	if e.Ceiling >= 0 && e.ModelOf(e.Rank) == e.step.Index {
		c.ceiling = ceilingOf(e.Rank, e.Ceiling, signal)
	}
	e.keep(c, outcome)
	return nil
}

// ceilingOf returns what the signal cannot exceed in any finer region. A bound is computed in
// another way than its signal, and so gets room for rounding.
func ceilingOf(number, ceiling int, signal func(int) float64) float64 {
	most := signal(ceiling)
	if ceiling != number && !math.IsInf(most, 0) {
		most += 1e-9 * math.Abs(most)
	}
	return most
}

// keep stores the outcome of a region that may be listed.
func (e *evaluator) keep(c *candidate, outcome ram.Outcome) {
	if c.listed() {
		earlier := c.signals
		c.signals = e.values.Take(len(earlier) + len(outcome.Signals))
		copy(c.signals[copy(c.signals, earlier):], outcome.Signals)
		if outcome.Details != nil {
			c.details = outcome.Details
		}
		if e.step.Index == e.TrimAfter && c.state&pinned == 0 && !e.best.clears(e.score(c)) {
			c.state |= hidden
		}
	}
	if !c.listed() {
		c.signals, c.details = nil, nil
	}
}

// addWarning keeps the first few in sorted order, so that the same ones are kept on every run.
func addWarning(warnings []string, warning string) []string {
	at, found := slices.BinarySearch(warnings, warning)
	if found {
		return warnings
	}
	warnings = slices.Insert(warnings, at, warning)
	return warnings[:min(len(warnings), mostWarnings)]
}

// bar is a score that at least n regions have reached.
type bar struct {
	n      int
	height float64
	scores []float64
}

func (b *bar) clears(score float64) bool {
	if score < b.height || (math.IsNaN(score) && !math.IsNaN(b.height)) {
		return false
	}
	if b.scores = append(b.scores, score); len(b.scores)-b.n > b.n {
		slices.Sort(b.scores)
		b.scores = slices.Delete(b.scores, 0, len(b.scores)-b.n)
		b.height = b.scores[0]
	}
	return true
}
