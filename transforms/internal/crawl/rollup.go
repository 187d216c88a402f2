package crawl

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/wire"
	"github.com/hocabeam/hocabeam/transforms/internal/rollup"
)

// familyOutbox sends families to this shard's row of the grid. It is nil for region slices.
func (t *task) familyOutbox(to Step) *outbox {
	if t.slices.Feeds[to.Index].OnLeaves == nil || to.Degree == 0 {
		return nil
	}
	rows, columns := t.grid(to.Index)
	return &outbox{familyTopic, make([]wire.Buffer, 1), func(_ int, message []byte) {
		for column := range columns {
			t.send(to, t.key%rows*columns+column, message)
		}
	}}
}

func writeFamily(b *wire.Buffer, parent []uint32, rows uint64, children []uint32) {
	b.Items(parent)
	b.Uint(rows)
	b.Int(len(children))
	b.Items(children)
}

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
	_, columns := t.grid(t.step.Index)
	run := job.Run
	if feed := rows.Holistic; feed != nil {
		share := func(order int) []leaves.File { return job.Leaves.Orders[order].Share(t.key%columns, columns) }
		job.Files = share(feed.Aggregates[0].Order)
		run = func(ctx context.Context, emit rollup.Emit) (int64, error) {
			return job.RunHolistic(ctx, feed, share, emit)
		}
	} else {
		for i := t.key % columns; i < len(job.Leaves.Files); i += columns {
			job.Files = append(job.Files, job.Leaves.Files[i])
		}
	}
	if columns == 1 && t.step.Index == 0 { // the sums are whole, so what fails a gate need not travel
		job.Gates = t.slices.Feeds[0].Floors
	}
	if estimate, limit := job.Estimate(), t.candidateLimit(); estimate > limit {
		return slicing.TooMany(t.step.Degree, estimate, limit)
	}
	progress.Report(ctx, "degree %d: adding up the children of %d regions", t.step.Degree, len(job.Families))
	partials := partialWriter{task: t, out: t.outbox(featureTopic, t.consumer(t.step))}
	var current *rollup.Family
	dropped, err := run(ctx, func(family *rollup.Family, item uint32, group uint64, words []uint64) {
		if family != current || item != partials.region[len(family.Parent)] {
			partials.finish()
			current, partials.region = family, append(append(partials.region[:0], family.Parent...), item)
		}
		partials.rows += rows.Layout.Rows(words)
		partials.features.Uint(group)
		for _, word := range words {
			partials.features.Word(word)
		}
	})
	if err != nil {
		return err
	}
	partials.finish()
	partials.out.flush()
	return t.report(crawlplan.Report{Degree: t.step.Degree, Evaluated: dropped, Pruned: dropped})
}

func (t *task) readFamilies(job *rollup.Job) {
	live := make([]bool, len(job.Items))
	for r := range t.inbox.records(liveTopic) {
		live[r.Int()] = true
	}
	var items wire.Arena[uint32]
	readItems := func(r *wire.Reader, n int) []uint32 {
		list := items.Take(n)
		r.Items(list)
		for _, item := range list {
			live[item] = true
		}
		return list
	}
	for r := range t.inbox.records(familyTopic) {
		family := rollup.Family{Parent: readItems(r, t.step.Degree-1), Rows: int64(r.Uint())}
		if n := r.Count(); n > 0 {
			family.Children = readItems(r, n)
		}
		job.Families = append(job.Families, family)
	}
	if t.step.Index == 0 && t.step.Degree > 2 {
		job.Families = t.listSiblings(job.Families)
	}
	for item, isLive := range live {
		if isLive || (t.step.Degree == 1 && t.step.Index == 0) {
			job.Live = append(job.Live, uint32(item))
		}
	}
}

// listSiblings narrows each family to the children that a sibling of its parent is a parent of
// too. Siblings share a shard from degree 2 on, so all that survived are here.
func (t *task) listSiblings(families []rollup.Family) []rollup.Family {
	slices.SortFunc(families, func(a, b rollup.Family) int { return slices.Compare(a.Parent, b.Parent) })
	last, items, kept := t.step.Degree-2, t.slices.Dictionary.Items, families[:0]
	siblings := make([]uint32, len(families))
	for i, family := range families {
		siblings[i] = family.Parent[last]
	}
	later, end := 0, 0
	for i, family := range families {
		for end = max(end, i+1); end < len(families) && slices.Equal(families[end].Parent[:last], family.Parent[:last]); {
			end++
		}
		for later = max(later, i+1); later < end && items[siblings[later]].Dimension == items[siblings[i]].Dimension; {
			later++
		}
		// A list longer than the rows could fill would cost more than it saves.
		if int64(end-later) <= 8*family.Rows+64 {
			family.Children = siblings[later:end]
		}
		if later < end {
			kept = append(kept, family)
		}
	}
	return kept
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
