package crawl

import (
	"cmp"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// tableBuilder decodes a region's features into the table that a model sees. It reuses the table.
type tableBuilder struct {
	feed     *slicing.Feed
	leafRows *slicing.LeafRows
	table    cube.Table
	values   []cube.Value
	sums     []groupSum
	words    []uint64
}

type groupSum struct {
	group uint64
	at    int
}

func (c *Crawl) newTableBuilder(feed *slicing.Feed) (b *tableBuilder, err error) {
	b = &tableBuilder{feed: feed, table: cube.Table{Columns: feed.Columns}}
	if feed.OnLeaves != nil {
		b.leafRows, err = slicing.NewLeafRows(c.slices.Leaves, feed)
	}
	return b, err
}

func (b *tableBuilder) build(features []byte) (*cube.Table, error) {
	r := wire.NewReader(features)
	b.values, b.table.Rows = b.values[:0], b.table.Rows[:0]
	rows := 0
	if b.leafRows != nil {
		rows = b.decodeSums(r)
	}
	for ; r.More(); rows++ {
		b.values = r.Values(b.values)
	}
	for row, width := 0, len(b.feed.Columns); row < rows; row++ {
		b.table.Rows = append(b.table.Rows, b.values[row*width:][:width:width])
	}
	if b.leafRows == nil {
		b.table.Sort(b.feed.Attributes)
	}
	return &b.table, r.Err()
}

// decodeSums merges the partial sums of each group, and returns the number of groups.
func (b *tableBuilder) decodeSums(r *wire.Reader) (rows int) {
	width := b.leafRows.Width()
	b.sums, b.words = b.sums[:0], b.words[:0]
	for r.More() {
		b.sums = append(b.sums, groupSum{r.Uint(), len(b.words)})
		for range width {
			b.words = append(b.words, uint64(r.Signed()))
		}
	}
	slices.SortFunc(b.sums, func(x, y groupSum) int { return cmp.Compare(x.group, y.group) })
	for i := 0; i < len(b.sums); rows++ {
		group, words := b.sums[i].group, b.words[b.sums[i].at:][:width]
		for i++; i < len(b.sums) && b.sums[i].group == group; i++ {
			b.leafRows.Merge(words, b.words[b.sums[i].at:])
		}
		b.values = b.leafRows.Append(b.values, group, words)
	}
	return rows
}
