package holistic

import (
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Kind is what a walk computes.
type Kind uint8

// The kinds of aggregate.
const (
	Distinct Kind = iota
	Percentile
	// Pools regroups all the sums, and so is a feed's only aggregate.
	Pools
)

// Aggregate is one thing to compute from sorted leaves.
type Aggregate struct {
	Kind Kind
	// Order is the position of the sorted leaves in their set.
	Order int
	// Position is that among the feed's aggregates. Count is the measure that stands there in the
	// leaves: the number of values that are not NULL, which no distinct count exceeds.
	Position, Count int
	Rank            formula.Percentile
}

// Feed is the holistic part of a model's features. Each aggregate adds a word after the layout's,
// and those words merge by adding.
type Feed struct {
	Set        *leaves.Set
	Grouping   leaves.Grouping
	Layout     *leaves.Layout
	Aggregates []Aggregate
}

// AddsUp reports whether each share of the one order can be rolled up and walked apart. That holds
// for entities, since none is in two shares, and not for percentiles.
func AddsUp(aggregates []Aggregate) bool {
	return !slices.ContainsFunc(aggregates, func(a Aggregate) bool { return a.Kind == Percentile || a.Order != aggregates[0].Order })
}

// Value returns what an aggregate's word stands for.
func (a Aggregate) Value(word uint64) float64 {
	if a.Kind == Percentile {
		return math.Float64frombits(word)
	}
	return float64(word)
}

// Visitor is shown sorted leaves block by block.
type Visitor interface {
	// Columns are those that Load needs.
	Columns() leaves.Columns
	Load(block *leaves.Block)
	// Visit says that each of some rows of the block is in a region. Every region gets its rows in order.
	Visit(rows, regions []uint32)
}

// Walk shows a visitor the rows of each region, in one order.
type Walk func(order int, v Visitor) error

// Everything is the walk of one region that has all the rows.
func (f *Feed) Everything(ctx context.Context) Walk {
	return func(order int, v Visitor) error {
		reader := f.Set.NewReader(v.Columns())
		var rows, regions []uint32
		for _, file := range f.Set.Orders[order].Files {
			err := reader.Read(ctx, file, func(block *leaves.Block) error {
				for len(rows) < block.Rows {
					rows, regions = append(rows, uint32(len(rows))), append(regions, 0)
				}
				v.Load(block)
				v.Visit(rows[:block.Rows], regions[:block.Rows])
				return context.Cause(ctx)
			})
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// Emit receives the words of a region in one group. The regions come in order.
type Emit func(region int, group uint64, words []uint64)

// Complete emits the sums with the words of the aggregates after them.
func (f *Feed) Complete(sums *Sums, walk Walk, emit Emit) error {
	if f.Aggregates[0].Kind == Pools {
		return f.pool(sums, walk, emit)
	}
	tallies := make([]tally, len(f.Aggregates))
	for order := range f.Set.Orders {
		v := &cellVisitor{grouping: f.Grouping, sums: sums, columns: f.Set.Orders[order].Key.Columns()}
		for i, a := range f.Aggregates {
			if a.Order == order {
				tallies[i] = f.newTally(a, sums)
				v.tallies = append(v.tallies, tallies[i])
				v.columns.Measures = append(v.columns.Measures, a.Count)
			}
		}
		if v.columns.Codes = append(v.columns.Codes, f.Grouping.Columns...); v.tallies == nil {
			continue
		}
		if err := walk(order, v); err != nil {
			return err
		}
	}
	var words []uint64
	for region := range sums.Regions() {
		for cell := sums.starts[region]; cell < sums.starts[region+1]; cell++ {
			words = append(words[:0], sums.wordsOf(cell)...)
			for _, t := range tallies {
				words = append(words, t.word(cell))
			}
			emit(region, sums.groups[cell], words)
		}
	}
	return nil
}

// cellVisitor finds the cell of each row, for the tallies of one order.
type cellVisitor struct {
	grouping leaves.Grouping
	sums     *Sums
	columns  leaves.Columns
	tallies  []tally
	groups   []uint64
	cells    []uint32
}

func (v *cellVisitor) Columns() leaves.Columns { return v.columns }

func (v *cellVisitor) Load(block *leaves.Block) {
	v.groups = v.grouping.Of(block, v.groups)
	for _, t := range v.tallies {
		t.load(block)
	}
}

func (v *cellVisitor) Visit(rows, regions []uint32) {
	v.cells = slices.Grow(v.cells[:0], len(rows))[:len(rows)]
	v.sums.findCells(v.cells, rows, regions, v.groups, v.grouping.Size)
	for _, t := range v.tallies {
		t.add(rows, v.cells)
	}
}
