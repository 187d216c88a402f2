package leaves

import (
	"context"
	"math/bits"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
)

// Grouping numbers the combinations of some attributes' values in ascending order.
type Grouping struct {
	// Columns are the coded columns of the attributes.
	Columns []int
	// Size is the number of combinations, most of which may never occur.
	Size uint64
	set  *Set
}

// NewGrouping returns the grouping by the given coded columns.
func (s *Set) NewGrouping(columns []int) (Grouping, error) {
	g := Grouping{Columns: columns, Size: 1, set: s}
	for _, c := range columns {
		var overflow uint64
		if overflow, g.Size = bits.Mul64(g.Size, uint64(max(1, len(s.Values[c])))); overflow != 0 {
			return g, fault.Inputf("a model's attributes have more than 2^64 combinations of values; give it fewer attributes")
		}
	}
	return g, nil
}

// Of returns the group of each row of a block, reusing the slice.
func (g Grouping) Of(block *Block, groups []uint64) []uint64 {
	groups = slices.Grow(groups[:0], block.Rows)[:block.Rows]
	clear(groups)
	for _, c := range g.Columns {
		ranks, radix, codes := g.set.Codings[c], uint64(len(g.set.Values[c])), &block.Codes[c]
		if codes.U8 != nil { // nearly always, and worth sparing the choice for each row
			for row, code := range codes.U8[:len(groups)] {
				groups[row] = groups[row]*radix + uint64(ranks[code])
			}
			continue
		}
		for row := range groups {
			groups[row] = groups[row]*radix + uint64(ranks[codes.At(row)])
		}
	}
	return groups
}

// Append appends the attributes' values in a group to a row.
func (g Grouping) Append(row []cube.Value, group uint64) []cube.Value {
	start := len(row)
	row = slices.Grow(row, len(g.Columns))[:start+len(g.Columns)]
	for i, c := range slices.Backward(g.Columns) {
		values := g.set.Values[c]
		row[start+i], group = values[group%uint64(len(values))], group/uint64(len(values))
	}
	return row
}

// Population returns the merged words of each group that occurs.
func (s *Set) Population(ctx context.Context, g Grouping, layout *Layout) (map[uint64][]uint64, error) {
	if words, known := s.sums.population(g, layout); known {
		return words, nil
	}
	totals := make([]*groupTotals, parallel.Workers(len(s.Totals)))
	for i := range totals {
		totals[i] = &groupTotals{reader: s.NewReader(Columns{g.Columns, layout.Measures}), words: map[uint64][]uint64{}}
	}
	err := parallel.For(ctx, len(s.Totals), func(worker, i int) error {
		t := totals[worker]
		return t.reader.Read(ctx, s.Totals[i], func(block *Block) error { t.add(block, g, layout); return nil })
	})
	for _, t := range totals[1:] {
		for group, words := range t.words {
			layout.Merge(totals[0].of(group, len(words)), words)
		}
	}
	return totals[0].words, err
}

type groupTotals struct {
	reader  *Reader
	groups  []uint64
	encoded [][]uint64
	words   map[uint64][]uint64
	// few spares the map where there are few groups, as there mostly are.
	few [256][]uint64
}

func (t *groupTotals) of(group uint64, width int) []uint64 {
	words := t.words[group]
	if words == nil {
		words = make([]uint64, width)
		t.words[group] = words
	}
	if group < uint64(len(t.few)) {
		t.few[group] = words
	}
	return words
}

func (t *groupTotals) add(block *Block, g Grouping, layout *Layout) {
	t.groups, t.encoded = g.Of(block, t.groups), layout.Encode(block, t.encoded)
	for w, encoded := range t.encoded {
		greatest := layout.Greatest[w]
		for row, group := range t.groups {
			words := t.few[uint8(group)]
			if group >= uint64(len(t.few)) || words == nil {
				words = t.of(group, len(t.encoded))
			}
			if greatest {
				words[w] = max(words[w], encoded[row])
			} else {
				words[w] += encoded[row]
			}
		}
	}
}
