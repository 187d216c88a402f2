package crawl

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// expand drops the survivors below which nothing can reach the top N any more, and makes the
// others the parents of the next level.
func (t *task) expand(context.Context) error {
	degree, bar := t.step.Degree, t.raiseBar()
	checkers := []Step{{Kind: gatherStep, Degree: degree}}
	if t.asksParents() {
		checkers = append(checkers, Step{Kind: answerStep, Degree: degree})
	}
	parents, families := t.outbox(survivorTopic, checkers...), t.familyOutbox(Step{rollUpStep, degree, 0})
	live := make([]bool, len(t.slices.Dictionary.Items))
	region, pruned, trusted := make([]uint32, degree-1), int64(0), t.trustsParents()
	for r := range t.inbox.records(survivorTopic) {
		r.Items(region)
		rows, ceiling := r.Uint(), r.Float()
		if ceiling <= bar { // a finer region would lose a tie as well
			pruned++
			continue
		}
		if !trusted {
			writeSurvivor(parents.to(t.key), region, rows, ceiling)
		}
		if families != nil {
			writeFamily(families.to(0), region, rows, nil)
		}
		for _, item := range region {
			live[item] = true
		}
	}
	parents.flush()
	if families != nil {
		families.flush()
		t.sendLive(live)
	}
	return t.report(crawlplan.Report{Degree: degree - 1, Pruned: pruned})
}

func writeSurvivor(b *wire.Buffer, region []uint32, rows uint64, ceiling float64) {
	b.Items(region)
	b.Uint(rows)
	b.Float(ceiling)
}

// raiseBar returns the Nth best score so far, or NaN, and passes the best on to the next level.
func (t *task) raiseBar() float64 {
	var scores []float64
	for r := range t.inbox.records(scoreTopic) {
		scores = append(scores, r.Float())
	}
	slices.Sort(scores)
	scores = scores[max(0, len(scores)-t.Top.N):]
	if t.key == 0 && t.step.Degree < t.slices.MaxDegree {
		t.sendScores(scores, Step{Kind: expandStep, Degree: t.step.Degree + 1})
	}
	if len(scores) == 0 || len(scores) < t.Top.N {
		return math.NaN()
	}
	return scores[0]
}

func (t *task) sendScores(scores []float64, to Step) {
	out := t.broadcast(scoreTopic, to, t.shards)
	for _, score := range scores {
		out.to(0).Float(score)
	}
	out.flush()
}

// sendLive tells every roll-up which items are in a parent; a child can add no other.
func (t *task) sendLive(live []bool) {
	rows, columns := t.grid(0)
	out := t.broadcast(liveTopic, Step{rollUpStep, t.step.Degree, 0}, rows*columns)
	for item, isLive := range live {
		if isLive {
			out.to(0).Int(item)
		}
	}
	out.flush()
}
