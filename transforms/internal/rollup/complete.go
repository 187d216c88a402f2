package rollup

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/hocabeam/hocabeam/internal/base/parallel"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

// child is a region that the roll-up left.
type child struct {
	family *Family
	item   uint32
}

// rolled is one emission of the roll-up, with the start of its words.
type rolled struct {
	child
	group uint64
	at    int
}

// part is the children that one thread completes, numbered as in their sums.
type part struct {
	children []child
	sums     holistic.Sums
}

// RunHolistic is [Job.Run] for features that need a walk over sorted leaves too. Only the children
// that have rows and pass the gates are walked. The files of each order must hold the job's rows.
func (j *Job) RunHolistic(ctx context.Context, feed *holistic.Feed, files func(order int) []leaves.File, emit Emit) (dropped int64, err error) {
	var (
		all   []rolled
		words []uint64
	)
	dropped, err = j.Run(ctx, func(family *Family, item uint32, group uint64, sums []uint64) {
		all, words = append(all, rolled{child{family, item}, group, len(words)}), append(words, sums...)
	})
	if err != nil {
		return 0, err
	}
	parts := j.divide(all, words, runtime.GOMAXPROCS(0))
	var emitting sync.Mutex
	return dropped, parallel.For(ctx, len(parts), func(_, i int) error {
		p := parts[i]
		walk := func(order int, v holistic.Visitor) error { return j.walk(ctx, files(order), p.children, v) }
		// The lock is kept from the first emission to the last, so that a child's groups stay together.
		lock := sync.OnceFunc(emitting.Lock)
		defer func() { lock(); emitting.Unlock() }()
		return feed.Complete(&p.sums, walk, func(region int, group uint64, words []uint64) {
			lock()
			emit(p.children[region].family, p.children[region].item, group, words)
		})
	})
}

// divide merges what was emitted more than once, and cuts the children into at most n parts of
// about equal work. A walk must see all the leaves in order, so threads cannot share the files.
func (j *Job) divide(all []rolled, words []uint64, n int) (parts []*part) {
	slices.SortFunc(all, func(a, b rolled) int {
		if a.family != b.family {
			return cmp.Compare(a.family.number, b.family.number)
		}
		return cmp.Or(cmp.Compare(a.item, b.item), cmp.Compare(a.group, b.group))
	})
	var total, done int64
	for _, r := range all {
		total += j.Layout.Rows(words[r.at:])
	}
	var p *part
	for i := 0; i < len(all); {
		first := all[i]
		if i == 0 || first.child != all[i-1].child {
			if done*int64(n) >= total*int64(len(parts)) {
				p = &part{}
				parts = append(parts, p)
			}
			p.children = append(p.children, first.child)
		}
		sums := words[first.at:][:len(j.Layout.Greatest)]
		for i++; i < len(all) && all[i].child == first.child && all[i].group == first.group; i++ {
			j.Layout.Merge(sums, words[all[i].at:])
		}
		p.sums.Add(len(p.children)-1, first.group, sums)
		done += j.Layout.Rows(sums)
	}
	return parts
}
