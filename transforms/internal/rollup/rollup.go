package rollup

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/hocabeam/hocabeam/internal/base/parallel"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// Family is the regions that add one item to a parent.
type Family struct {
	// Parent is a region, as ascending items. All the parents of a job have the same degree.
	Parent []uint32
	// Rows is at least the number of rows in the children that any one dimension gives.
	Rows int64
	// Children lists the items to add, in ascending order. Nil stands for every live item after
	// the parent's last.
	Children []uint32
	// Others is the number of further families that it stands for, in a sample.
	Others float64

	number int
}

// Job is a roll-up of some leaves.
type Job struct {
	Leaves   *leaves.Set
	Files    []leaves.File
	Items    []slicing.Item
	Grouping leaves.Grouping
	Layout   *leaves.Layout
	// Live are the items of the families' parents and children, in ascending order.
	Live     []uint32
	Families []Family
	// Gates, if any, drop the children that fail one. They need the job to have all the leaves.
	Gates [][]leaves.Floor
}

// Emit receives the merged words of a child in one group. It is not called for what holds no
// rows, may be called more than once for the same, and is never called concurrently.
type Emit func(family *Family, item uint32, group uint64, words []uint64)

const (
	// wordsPerPass bounds the accumulators for each thread; more families take another pass.
	wordsPerPass = 12 << 20
	// largeArrays is the bytes of accumulators from which freeing them is worth a collection.
	largeArrays = 64 << 20
	// mostDenseGroups is the number of groups up to which accumulators are arrays.
	mostDenseGroups = 4096
)

// Estimate returns a number of children and groups that the result does not exceed.
func (j *Job) Estimate() (total float64) {
	for i, size := range j.Estimates() {
		total += (1 + j.Families[i].Others) * size
	}
	return total
}

// Estimates is [Job.Estimate] for each family by itself.
func (j *Job) Estimates() []float64 {
	space, sizes := newSlotSpace(j), make([]float64, len(j.Families))
	for i := range j.Families {
		p := space.place(&j.Families[i], float64(j.Grouping.Size))
		sizes[i] = min(float64(p.children())*float64(j.Grouping.Size), p.reach)
	}
	return sizes
}

// Run rolls the leaves up, and returns the number of children that the gates dropped.
func (j *Job) Run(ctx context.Context, emit Emit) (dropped int64, err error) {
	slices.SortFunc(j.Families, func(a, b Family) int { return slices.Compare(a.Parent, b.Parent) })
	for i := range j.Families {
		j.Families[i].number = i
	}
	passes, workers := j.prepare(runtime.GOMAXPROCS(0))
	dropped, err = j.run(ctx, passes, workers, emit)
	// The collector lets the heap grow to twice what it last found in use, which may have been these.
	if workers[0].sums.bytes() > largeArrays {
		runtime.GC()
	}
	return dropped, err
}

func (j *Job) prepare(threads int) ([]*pass, []*worker) {
	space, shared := newSlotSpace(j), sharesArrays(j, threads)
	parts, words := 1, wordsPerPass
	if len(j.Files) == 1 { // the cores share the families instead of the files
		parts = 2 * threads
	}
	if shared {
		words *= min(threads, 4)
	}
	passes, workers := planPasses(j, space, parts, words), make([]*worker, threads)
	var dense *arrays
	for w := range workers {
		if w == 0 || !shared {
			dense = newArrays(j, passes)
		}
		workers[w] = newWorker(j, space, dense)
	}
	return passes, workers
}

func (j *Job) run(ctx context.Context, passes []*pass, workers []*worker, emit Emit) (dropped int64, err error) {
	var emitting sync.Mutex
	runPass := func(p *pass, team []*worker) error {
		for _, w := range team {
			w.begin(p)
		}
		read := func(w, file int) error { return team[w].reader.Read(ctx, j.Files[file], team[w].addBlock) }
		if err := parallel.For(ctx, len(j.Files), read); err != nil {
			return err
		}
		if err := parallel.For(ctx, len(team), func(_, w int) error { team[w].finish(); return nil }); err != nil {
			return err
		}
		if err := completeGroups(ctx, team); err != nil {
			return err
		}
		emitting.Lock()
		defer emitting.Unlock()
		for _, w := range team[1:] {
			w.sums.emitSparse(emit)
		}
		dropped += team[0].sums.emitDense(j, emit)
		team[0].sums.emitSparse(emit)
		return nil
	}
	if len(j.Files) == 1 {
		err = parallel.For(ctx, len(passes), func(w, i int) error { return runPass(passes[i], workers[w:w+1]) })
		return dropped, err
	}
	for _, p := range passes {
		if err := runPass(p, workers); err != nil {
			return 0, err
		}
	}
	return dropped, nil
}

// completeGroups leaves the totals of all dense families with the first of a team.
func completeGroups(ctx context.Context, team []*worker) error {
	first := team[0].sums
	return parallel.For(ctx, len(team), func(_, w int) error {
		for group := w; group < len(first.dense); group += len(team) {
			for _, other := range team[1:] {
				first.absorb(other.sums, group)
			}
			if array := first.dense[group]; array != nil {
				team[w].sums.sumOut(array)
			}
		}
		return nil
	})
}
