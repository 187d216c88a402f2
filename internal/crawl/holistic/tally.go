package holistic

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

// tally computes one aggregate for every cell.
type tally interface {
	load(block *leaves.Block)
	// add takes rows of the block, each with its cell.
	add(rows, cells []uint32)
	word(cell uint32) uint64
}

func (f *Feed) newTally(a Aggregate, sums *Sums) tally {
	key := f.Set.Orders[a.Order].Key
	if a.Kind == Distinct {
		return &distinct{column: key.Column, count: a.Count, cells: make([]entities, len(sums.groups))}
	}
	p := &percentile{measure: key.Column, left: make([]int64, len(sums.groups)), picks: make([]pick, len(sums.groups))}
	count := f.Layout.Decoder(a.Count)
	for cell := range p.left {
		if n := int64(count(sums.wordsOf(uint32(cell)))); n > 0 {
			var before int64
			before, p.picks[cell].towardsNext = a.Rank.Position(n)
			p.left[cell] = before + 2
		} else {
			p.picks[cell].values[1] = math.NaN()
		}
	}
	return p
}

// distinct counts a row if its entity is not that of the cell's row before.
type distinct struct {
	column, count int
	// keys has each row's code plus one, or zero for NULL.
	keys  []uint32
	cells []entities
}

type entities struct{ last, count uint32 }

func (d *distinct) load(block *leaves.Block) {
	d.keys = slices.Grow(d.keys[:0], block.Rows)[:block.Rows]
	codes := &block.Codes[d.column]
	for row := range d.keys {
		d.keys[row] = codes.At(row) + 1
	}
	for row, present := range block.Measures[d.count] {
		d.keys[row] *= uint32(present)
	}
}

func (d *distinct) add(rows, cells []uint32) {
	cells = cells[:len(rows)]
	for i, row := range rows {
		cell, key := &d.cells[cells[i]], d.keys[row]
		cell.count, cell.last = cell.count+one(key != cell.last)&one(key != 0), key
	}
}

// one compiles to no branch, which here would be guessed wrong too often.
func one(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}

func (d *distinct) word(cell uint32) uint64 { return uint64(d.cells[cell].count) }

// percentile counts each cell's rows down to the one at its rank, and keeps that value and the next.
type percentile struct {
	measure int
	values  []float64
	// left is 1 after the row at the rank, and 0 after the next.
	left  []int64
	picks []pick
}

type pick struct {
	// values are indexed by what was left.
	values      [2]float64
	towardsNext float64
}

func (p *percentile) load(block *leaves.Block) {
	if p.values = block.Measures[p.measure]; p.values == nil {
		p.values = slices.Repeat([]float64{1}, block.Rows)
	}
}

func (p *percentile) add(rows, cells []uint32) {
	left := p.left
	for i, cell := range cells {
		n := left[cell] - 1
		if left[cell] = n; uint64(n) < 2 {
			p.picks[cell].values[n] = p.values[rows[i]]
		}
	}
}

func (p *percentile) word(cell uint32) uint64 {
	c := p.picks[cell]
	value := c.values[1]
	if c.towardsNext > 0 { // rounded as DuckDB rounds it, and never fused, so that both layouts agree
		value = float64(value*(1-c.towardsNext)) + float64(c.values[0]*c.towardsNext)
	}
	return math.Float64bits(value)
}
