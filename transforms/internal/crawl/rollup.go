package crawl

import (
	"context"

	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/wire"
	"github.com/hocabeam/hocabeam/transforms/internal/rollup"
)

// rollUp sums one column of the grid's leaves for one row of its families.
func (t *task) rollUp(ctx context.Context) error {
	rows, err := slicing.NewLeafRows(t.slices.Leaves, &t.slices.Feeds[t.step.Index])
	if err != nil {
		return err
	}
	job := &rollup.Job{Leaves: t.slices.Leaves, Items: t.slices.Dictionary.Items, Grouping: rows.Grouping, Layout: rows.Layout}
	if t.readFamilies(job); len(job.Families) == 0 {
		return nil
	}
	estimate := job.Estimate()
	if limit := t.candidateLimit(); estimate > limit {
		return slicing.TooMany(t.step.Degree, estimate, limit)
	}
	if err := t.forecast(ctx, job, estimate); err != nil {
		return err
	}
	progress.Report(ctx, "degree %d: adding up the children of %d regions", t.step.Degree, len(job.Families))
	dropped, err := t.sendSums(ctx, job)
	if err != nil {
		return err
	}
	return t.report(crawlplan.Report{Degree: t.step.Degree, Evaluated: dropped, Pruned: dropped})
}

// sendSums runs a job on this task's share of the leaves, and returns the number of children that
// the floors dropped.
func (t *task) sendSums(ctx context.Context, job *rollup.Job) (dropped int64, err error) {
	rows, err := slicing.NewLeafRows(t.slices.Leaves, &t.slices.Feeds[t.step.Index])
	if err != nil {
		return 0, err
	}
	_, columns := t.grid(t.step.Index)
	run := job.Run
	if job.Files = nil; rows.Holistic != nil {
		share := func(order int) []leaves.File { return job.Leaves.Orders[order].Share(t.key%columns, columns) }
		job.Files = share(rows.Holistic.Aggregates[0].Order)
		run = func(ctx context.Context, emit rollup.Emit) (int64, error) {
			return job.RunHolistic(ctx, rows.Holistic, share, emit)
		}
	} else {
		for i := t.key % columns; i < len(job.Leaves.Files); i += columns {
			job.Files = append(job.Files, job.Leaves.Files[i])
		}
	}
	if columns == 1 && t.step.Index == 0 { // the sums are whole, so what fails a gate need not travel
		job.Gates = t.slices.Feeds[0].Floors
	}
	partials := partialWriter{task: t, out: t.outbox(featureTopic, t.consumer(t.step))}
	var current *rollup.Family
	dropped, err = run(ctx, func(family *rollup.Family, item uint32, group uint64, words []uint64) {
		if family != current || item != partials.region[len(family.Parent)] {
			partials.finish()
			current, partials.region = family, append(append(partials.region[:0], family.Parent...), item)
		}
		partials.rows += rows.Layout.Rows(words)
		partials.features.Uint(group)
		for _, word := range words {
			partials.features.Signed(int64(word))
		}
	})
	partials.finish()
	partials.out.flush()
	return dropped, err
}

// candidateLimit falls beyond degree 3, since a longer region takes more room and more checks.
func (t *task) candidateLimit() float64 {
	const usualDegree = 3
	share := usualDegree / float64(max(usualDegree, t.step.Degree))
	return float64(t.maxCandidates) * share * share
}

// partialWriter sends the feature rows that one task has of a region to the region's shard.
type partialWriter struct {
	*task
	out      *outbox
	region   []uint32
	rows     int64
	features wire.Buffer
	set      []int
}

func (w *partialWriter) finish() {
	if w.rows > 0 && w.reaches() {
		b := w.out.to(w.shardOf(w.region))
		b.Items(w.region)
		b.Uint(uint64(w.rows))
		b.Bytes(w.features)
	}
	w.rows, w.features = 0, w.features[:0]
}

func (w *partialWriter) reaches() bool {
	if w.Tree.Full() {
		return true
	}
	w.set = w.slices.Dictionary.Set(w.set, w.region)
	return w.Tree.Reaches(w.set)
}
