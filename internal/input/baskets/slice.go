package baskets

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// Slice writes the transactions as leaves.
func (c *Cube) Slice(ctx context.Context, request slicing.Request) (*slicing.Slices, error) {
	out := &slicing.Slices{}
	measures, columns := []leaves.Measure{leaves.RowCount()}, [][]float64{}
	for _, features := range request.Features {
		set, kinds, operands, err := c.operands(features)
		if err != nil {
			return nil, err
		}
		feed := slicing.Feed{Columns: set.Columns(features.Measures, kinds), Formulas: features.Measures, Kinds: kinds, OnLeaves: &leaves.Columns{}}
		for i, a := range set.Aggregates {
			feed.OnLeaves.Measures = append(feed.OnLeaves.Measures, len(measures))
			measures, columns = append(measures, leaves.Measure{Name: a.Readable()}), append(columns, operands[i])
		}
		out.Feeds = append(out.Feeds, feed)
	}
	for _, gate := range request.Gates {
		out.Pushed = append(out.Pushed, gate.Text)
	}
	if request.Explain {
		return out, nil
	}
	var err error
	if out.Leaves, err = c.pack(ctx, request.Folder, measures, columns); err != nil {
		return nil, err
	}
	passing, err := out.Fold(ctx, request.Gates)
	if err != nil {
		return nil, err
	}
	c.number(out, request, passing[0])
	return out, nil
}

func (c *Cube) pack(ctx context.Context, folder string, measures []leaves.Measure, columns [][]float64) (*leaves.Set, error) {
	const chunkRows = 2048
	packing := leaves.NewPacking(folder, 1, []cube.Kind{cube.KindInt}, measures)
	for start := 0; start < len(c.weights); start += chunkRows {
		end := min(start+chunkRows, len(c.weights))
		chunk := &leaves.Chunk{Rows: end - start, Codes: []leaves.Vector{{Words: c.members[c.starts[start]:c.starts[end]]}}}
		for _, at := range c.starts[start : end+1] {
			chunk.Starts = append(chunk.Starts, uint32(at-c.starts[start]))
		}
		for _, column := range columns {
			words := make([]uint64, chunk.Rows)
			for i, value := range column[start:end] {
				words[i] = math.Float64bits(value)
			}
			chunk.Measures = append(chunk.Measures, leaves.Vector{Words: words})
		}
		if err := packing.Add(ctx, chunk); err != nil {
			return nil, err
		}
	}
	return packing.Finish(ctx)
}

// number makes the dictionary of the items that pass, the rarest first so that parents select
// few rows, and finds the longest basket of them.
func (c *Cube) number(out *slicing.Slices, request slicing.Request, passing []cube.Value) {
	positions, counts := map[string]int{}, make([]int, len(c.items))
	for d, column := range request.Tree.Dimensions() {
		positions[column.Name] = d
	}
	for _, member := range c.members {
		counts[member]++
	}
	passing = slices.SortedStableFunc(slices.Values(passing), func(a, b cube.Value) int { return cmp.Compare(counts[a.Int()], counts[b.Int()]) })
	out.Dictionary = &slicing.Dictionary{Dimensions: request.Tree.Dimensions()}
	numbers := slices.Repeat([]uint32{leaves.Folded}, len(c.items))
	for _, member := range passing {
		item := c.items[member.Int()]
		if d, crawled := positions[item.Dimension]; crawled {
			numbers[member.Int()] = uint32(len(out.Dictionary.Items))
			out.Dictionary.Items = append(out.Dictionary.Items, slicing.Item{Dimension: d, Value: item.Value})
		}
	}
	out.Leaves.Recode(func(_ int, member cube.Value) (uint32, bool) { return numbers[member.Int()], true })
	for row := range c.weights {
		length := 0
		for _, member := range c.members[c.starts[row]:c.starts[row+1]] {
			if numbers[member] != leaves.Folded {
				length++
			}
		}
		out.MaxDegree = max(out.MaxDegree, min(length, request.Tree.MaxDegree()))
	}
}
