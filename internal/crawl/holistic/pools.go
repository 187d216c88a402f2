package holistic

import (
	"math/bits"
	"slices"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

// mostPooledGroups allows for the rows of test, of control, of both and of neither.
const mostPooledGroups = 4

// Unpool splits a group that pooling made into the pool, which has a bit for each group that its
// entities occur in, and the group.
func Unpool(pooled uint64) (pool int64, group uint64) {
	return int64(pooled / mostPooledGroups), pooled % mostPooledGroups
}

// pools adds up a region's rows by the set of groups in which their entity occurs in that region.
// An entity's rows are held back until the next entity begins, since only then is that set known.
type pools struct {
	*Feed
	key leaves.Key
	// size is the number of groups, and width that of the layout's words.
	size, width int
	current     []entity
	// held has words for each region and group, and pooled for each region, pool and group.
	held, pooled []uint64
	// entities has a count for each region and pool.
	entities []uint64

	keys, groups []uint64
	encoded      [][]uint64
}

// entity is the one whose rows a region is getting. Its pool is 0 until there is one.
type entity struct{ key, pool uint32 }

func (f *Feed) pool(sums *Sums, walk Walk, emit Emit) error {
	if f.Grouping.Size > mostPooledGroups {
		return fault.Inputf("a model that pools its entities can tell %d kinds of row apart, and its second attribute has %d values", mostPooledGroups, f.Grouping.Size)
	}
	order, regions, size, width := f.Aggregates[0].Order, sums.Regions(), int(f.Grouping.Size), len(f.Layout.Greatest)
	p := &pools{
		Feed: f, key: f.Set.Orders[order].Key, size: size, width: width, current: make([]entity, regions),
		held: make([]uint64, regions*size*width), pooled: make([]uint64, regions<<size*size*width), entities: make([]uint64, regions<<size),
	}
	if err := walk(order, p); err != nil {
		return err
	}
	var words []uint64
	for region := range regions {
		p.release(region)
		for pool := range 1 << size {
			at := region<<size + pool
			for group := 0; group < size && p.entities[at] > 0; group++ {
				if pool>>group&1 == 1 {
					words = append(append(words[:0], p.pooled[(at*size+group)*width:][:width]...), p.entities[at])
					emit(region, uint64(pool*mostPooledGroups+group), words)
				}
			}
		}
	}
	return nil
}

func (p *pools) Columns() leaves.Columns {
	return leaves.Columns{Codes: append(slices.Clone(p.Grouping.Columns), p.key.Column), Measures: p.Layout.Measures}
}

func (p *pools) Load(block *leaves.Block) {
	p.keys, p.groups, p.encoded = p.key.Of(block, p.keys), p.Grouping.Of(block, p.groups), p.Layout.Encode(block, p.encoded)
}

func (p *pools) Visit(rows, regions []uint32) {
	for i, row := range rows {
		region, key, group := int(regions[i]), uint32(p.keys[row]), int(p.groups[row])
		e := &p.current[region]
		if e.key != key {
			p.release(region)
		}
		e.key, e.pool = key, e.pool|1<<(group&31)
		held := p.held[(region*p.size+group)*p.width:]
		for w, words := range p.encoded {
			held[w] += words[row]
		}
	}
}

// release moves the rows that a region holds back into their entity's pool.
func (p *pools) release(region int) {
	pool := p.current[region].pool
	at := region<<(p.size&63) + int(pool)
	p.entities[at]++ // the empty pool is never emitted
	for p.current[region].pool = 0; pool != 0; pool &= pool - 1 {
		group := bits.TrailingZeros32(pool)
		held, pooled := p.held[(region*p.size+group)*p.width:][:p.width], p.pooled[(at*p.size+group)*p.width:]
		for w, word := range held {
			pooled[w], held[w] = pooled[w]+word, 0
		}
	}
}
