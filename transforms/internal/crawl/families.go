package crawl

import (
	"slices"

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
		job.Families = t.listSiblings(job.Families, t.step.Degree-1)
	}
	for item, isLive := range live {
		if isLive || (t.step.Degree == 1 && t.step.Index == 0) {
			job.Live = append(job.Live, uint32(item))
		}
	}
}

// listSiblings narrows each family to the children that a sibling of its parent is a parent of
// too. Siblings share a shard from degree 2 on, so all that survived are here.
func (t *task) listSiblings(families []rollup.Family, degree int) []rollup.Family {
	slices.SortFunc(families, func(a, b rollup.Family) int { return slices.Compare(a.Parent, b.Parent) })
	last, items, kept := degree-1, t.slices.Dictionary.Items, families[:0]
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
