package slicing

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// LeafRows turns rolled-up words into the rows of a feed's feature table.
type LeafRows struct {
	Grouping leaves.Grouping
	Layout   *leaves.Layout
	// Holistic is nil if the layout's words are all there is.
	Holistic *holistic.Feed
	width    int
	pooled   bool
	decoders []func([]uint64) float64
	kinds    []cube.Kind
	measures *formula.Set
}

// NewLeafRows prepares for a feed on these leaves.
func NewLeafRows(set *leaves.Set, feed *Feed) (*LeafRows, error) {
	grouping, err := set.NewGrouping(feed.OnLeaves.Codes)
	if err != nil {
		return nil, err
	}
	r := &LeafRows{Grouping: grouping, Layout: set.NewLayout(feed.OnLeaves.Measures), kinds: feed.Kinds}
	for _, m := range feed.OnLeaves.Measures {
		r.decoders = append(r.decoders, r.Layout.Decoder(m))
	}
	r.width = len(r.Layout.Greatest)
	for _, a := range feed.Holistic {
		word := r.width
		if r.pooled, r.width = a.Kind == holistic.Pools, r.width+1; !r.pooled {
			r.decoders[a.Position] = func(words []uint64) float64 { return a.Value(words[word]) }
		}
	}
	if feed.Holistic != nil {
		r.Holistic = &holistic.Feed{Set: set, Grouping: grouping, Layout: r.Layout, Aggregates: feed.Holistic}
	}
	r.measures, err = feed.Measures()
	return r, err
}

// Width returns the number of words for one group.
func (r *LeafRows) Width() int { return r.width }

// Merge combines the words that two tasks have for one group.
func (r *LeafRows) Merge(to, from []uint64) {
	r.Layout.Merge(to, from)
	for w := len(r.Layout.Greatest); w < r.width; w++ {
		to[w] += from[w]
	}
}

// Append appends the values of a group's row.
func (r *LeafRows) Append(row []cube.Value, group uint64, words []uint64) []cube.Value {
	var space [8]cube.Value
	aggregates := space[:0]
	for i, decode := range r.decoders {
		value := cube.Float(decode(words))
		if r.kinds[i] == cube.KindInt && !value.IsNull() {
			value = cube.Int(value.Int())
		}
		aggregates = append(aggregates, value)
	}
	if r.pooled {
		var pool int64
		pool, group = holistic.Unpool(group)
		row = append(row, cube.Int(pool))
	}
	if row = r.Grouping.Append(row, group); r.measures != nil {
		row = r.measures.Append(row, aggregates)
	}
	if r.pooled {
		row = append(row, cube.Int(int64(words[r.width-1])))
	}
	return row
}
