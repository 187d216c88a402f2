package leaves

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hocabeam/hocabeam/internal/base/parallel"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// sorter sorts leaves of any size in bounded memory. Rows that are too many to sort at once are
// dealt into ranges of the key, which a sample chooses, and each range is then sorted in turn.
type sorter struct {
	set    *Set
	key    Key
	folder string
	// blockRows is the size of a sorted file. A thread holds up to blocksInMemory times that.
	blockRows int
	files     atomic.Int64
}

const (
	blocksInMemory = 4
	mostRanges     = 64
	// samplesPerRange keeps a range within about a quarter of its intended size.
	samplesPerRange = 64
)

// pile is some files whose rows are in no order.
type pile struct {
	files []File
	rows  int
}

// Sort adds an order of packed leaves, whose files it writes into a folder.
func (s *Set) Sort(ctx context.Context, folder string, key Key) error {
	return s.sort(ctx, folder, key, rowsPerBlock(len(s.Codings), len(s.Measures)))
}

func (s *Set) sort(ctx context.Context, folder string, key Key, blockRows int) error {
	if key.IsMeasure {
		key.Column = s.Measures[key.Column].SameAs
	}
	order, err := (&sorter{set: s, key: key, folder: folder, blockRows: blockRows}).sort(ctx, pile{s.Files, int(s.Rows)}, false)
	order.Key = key
	s.Orders = append(s.Orders, order)
	return err
}

func (s *sorter) newFile() File {
	return File{Path: storage.Join(s.folder, fmt.Sprintf("sorted-%d-%05d.leaves", len(s.set.Orders), s.files.Add(1)))}
}

// sort removes the files of a pile that is its own, once it has no more use for them.
func (s *sorter) sort(ctx context.Context, p pile, own bool) (order Order, err error) {
	var piles []pile
	if p.rows <= blocksInMemory*s.blockRows {
		order, err = s.sortInMemory(ctx, p)
	} else if piles, err = s.split(ctx, p); err == nil && piles == nil {
		return Order{Files: p.files, Continues: append([]bool{false}, slices.Repeat([]bool{true}, len(p.files)-1)...)}, nil
	}
	for i := 0; own && err == nil && i < len(p.files); i++ {
		err = storage.RemoveAll(ctx, p.files[i].Path)
	}
	if err != nil {
		return order, err
	}
	parts := make([]Order, len(piles))
	err = parallel.For(ctx, len(piles), func(_, i int) (err error) {
		parts[i], err = s.sort(ctx, piles[i], true)
		return err
	})
	for _, part := range parts {
		order.Files, order.Continues = append(order.Files, part.Files...), append(order.Continues, part.Continues...)
	}
	return order, err
}

func (s *sorter) sortInMemory(ctx context.Context, p pile) (order Order, err error) {
	all, reader := s.set.newBuffer(), s.set.NewReader(s.set.everyColumn())
	var every []uint32
	for _, file := range p.files {
		err := reader.Read(ctx, file, func(block *Block) error {
			for len(every) < block.Rows {
				every = append(every, uint32(len(every)))
			}
			all.take(block, every[:block.Rows])
			return nil
		})
		if err != nil {
			return order, err
		}
	}
	keys, rows := radixSort(s.key.Of(&all.Block, nil))
	out := s.set.newBuffer()
	for start := 0; start < len(rows) && err == nil; start += s.blockRows {
		file := s.newFile()
		order.Files, order.Continues = append(order.Files, file), append(order.Continues, start > 0 && keys[start-1] == keys[start])
		out.take(&all.Block, rows[start:min(start+s.blockRows, len(rows))])
		err = out.flush(ctx, file.Path)
	}
	return order, err
}

// split deals a pile into smaller ones in ascending order, or returns nil if it has only one key.
func (s *sorter) split(ctx context.Context, p pile) ([]pile, error) {
	bounds, err := s.chooseBounds(ctx, p)
	if bounds == nil {
		return nil, err
	}
	piles := make([]pile, len(bounds)+1)
	var piling sync.Mutex
	dealers := make([]*dealer, parallel.Workers(len(p.files)))
	for w := range dealers {
		dealers[w] = s.newDealer(bounds, func(to int, b *buffer) error {
			file := s.newFile()
			piling.Lock()
			piles[to].files, piles[to].rows = append(piles[to].files, file), piles[to].rows+b.Rows
			piling.Unlock()
			return b.flush(ctx, file.Path)
		})
	}
	if err := parallel.For(ctx, len(p.files), func(w, i int) error { return dealers[w].reader.Read(ctx, p.files[i], dealers[w].deal) }); err != nil {
		return nil, err
	}
	return piles, parallel.For(ctx, len(dealers), func(_, w int) error { return dealers[w].flush(1) })
}

// chooseBounds returns the keys at which ranges begin, or nil if all keys are the same.
func (s *sorter) chooseBounds(ctx context.Context, p pile) (bounds []uint64, err error) {
	ranges := min(mostRanges, 2*p.rows/(blocksInMemory*s.blockRows)+1)
	var keys, sample []uint64
	least, greatest, next := uint64(math.MaxUint64), uint64(0), 0
	reader := s.set.NewReader(s.key.Columns())
	for _, file := range p.files {
		err := reader.Read(ctx, file, func(block *Block) error {
			keys = s.key.Of(block, keys)
			least, greatest = min(least, slices.Min(keys)), max(greatest, slices.Max(keys))
			for ; next < len(keys); next += max(1, p.rows/(ranges*samplesPerRange)) {
				sample = append(sample, keys[next])
			}
			next -= len(keys)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	slices.Sort(sample)
	for i := 1; i < ranges && least < greatest; i++ {
		key := sample[i*len(sample)/ranges]
		// A key that fills a range gets one to itself. So every range is smaller than the pile.
		if bounds = append(bounds, key); key == sample[(i-1)*len(sample)/ranges] {
			bounds = append(bounds, key+1)
		}
	}
	slices.Sort(bounds)
	return slices.Compact(bounds), nil
}
