package leaves

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Chunk is a few thousand rows on their way into leaves.
type Chunk struct {
	Rows int
	// Codes are the dimensions, then the attributes.
	Codes []Vector
	// Measures leave out the first, which counts the rows.
	Measures []Vector
	// Starts has, for baskets, where each row's items begin in Codes[0], and their end.
	Starts []uint32
}

// Packing codes and writes rows in one pass, as an engine's threads hand them over.
type Packing struct {
	folder    string
	coders    []*coder
	blockRows int

	mutex   sync.Mutex
	set     *Set
	packers []*packer
	idle    []*packer
}

// NewPacking starts a set of leaves. The kinds are those of the dimensions and then of the
// attributes; of the measures, the names and merges are set.
func NewPacking(folder string, dimensions int, kinds []cube.Kind, measures []Measure) *Packing {
	var coders []*coder
	for _, kind := range kinds {
		coders = append(coders, newCoder(kind))
	}
	return &Packing{
		folder: folder, coders: coders,
		blockRows: rowsPerBlock(len(kinds), len(measures)),
		set:       &Set{Dimensions: dimensions, Measures: slices.Clone(measures)},
	}
}

func rowsPerBlock(coded, measures int) int {
	const bytesPerBlock = 4 << 20
	return min(1<<17, max(1<<13, bytesPerBlock/(coded+4*measures)))
}

// MarkEntities says that a coded column's values need only be told apart, and not be kept or
// put in order. It is called before any row is added.
func (p *Packing) MarkEntities(column int) { p.coders[column].nameless = true }

// Code writes the codes of a coded column's values. Any number of goroutines may call it at once.
func (p *Packing) Code(column int, values *Vector, codes []uint32) {
	p.coders[column].code(values, codes)
}

// Add takes a chunk. Any number of goroutines may call it at once.
func (p *Packing) Add(ctx context.Context, chunk *Chunk) error {
	p.mutex.Lock()
	if len(p.idle) == 0 {
		p.idle = append(p.idle, p.newPacker())
	}
	packer := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	p.set.Baskets = chunk.Starts != nil
	const million = 1_000_000
	if p.set.Rows += int64(chunk.Rows); p.set.Rows%million < int64(chunk.Rows) {
		progress.Report(ctx, "reading rows: %d million", p.set.Rows/million)
	}
	p.mutex.Unlock()

	err := packer.add(ctx, chunk)

	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, packer)
	return err
}

func (p *Packing) newPacker() *packer {
	n := len(p.set.Measures)
	fresh := &packer{
		packing: p, columns: make([]column, len(p.coders)),
		numbers: make([][]float64, n), starts: []uint32{0}, measures: slices.Clone(p.set.Measures),
	}
	for range n {
		fresh.differs = append(fresh.differs, make([]bool, n))
	}
	p.packers = append(p.packers, fresh)
	return fresh
}

func (p *Packing) newFile() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	path := storage.Join(p.folder, fmt.Sprintf("%05d.leaves", len(p.set.Files)))
	p.set.Files = append(p.set.Files, File{Path: path})
	return path
}

// Finish writes what is left, and puts the values in order.
func (p *Packing) Finish(ctx context.Context) (*Set, error) {
	if err := parallel.For(ctx, len(p.packers), func(_, i int) error { return p.packers[i].flush(ctx) }); err != nil {
		return nil, err
	}
	set := p.set
	set.Totals, set.Values, set.Codings = set.Files, make([][]cube.Value, len(p.coders)), make([][]uint32, len(p.coders))
	for m := range set.Measures {
		p.mergeMeasure(m)
	}
	return set, parallel.For(ctx, len(p.coders), func(_, c int) error {
		values := p.coders[c].values
		// Two codes can stand for one value, as those of 0 and -0 do.
		set.Values[c] = slices.Compact(slices.SortedFunc(slices.Values(values), cube.Value.Compare))
		for _, value := range values {
			rank, _ := slices.BinarySearchFunc(set.Values[c], value, cube.Value.Compare)
			set.Codings[c] = append(set.Codings[c], uint32(rank))
		}
		return nil
	})
}

func (p *Packing) mergeMeasure(m int) {
	merged := &p.set.Measures[m]
	for _, packer := range p.packers {
		merged.widen(packer.measures[m])
	}
	for merged.SameAs = 0; merged.SameAs < m; merged.SameAs++ {
		differs := func(packer *packer) bool { return packer.differs[m][merged.SameAs] }
		if p.set.Measures[merged.SameAs].Merge == merged.Merge && !slices.ContainsFunc(p.packers, differs) {
			break
		}
	}
}
