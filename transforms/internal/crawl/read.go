package crawl

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
)

func (c *Crawl) feedOf(s Step) *slicing.Feed {
	feed := &c.slices.Feeds[s.Index]
	if s.Kind == joinStep {
		return &feed.Joined.Feed
	}
	return feed
}

func (c *Crawl) files(s Step) []string {
	if levels := c.feedOf(s).Levels; s.Degree < len(levels) {
		return levels[s.Degree]
	}
	return nil
}

// read sends each row in one file of region slices to its region's shard.
func (t *task) read(ctx context.Context) error {
	feed, about := t.feedOf(t.step), featureTopic
	if t.step.Kind == joinStep {
		about = joinedTopic
	}
	measures, err := feed.Measures()
	if err != nil {
		return err
	}
	partials := partialWriter{task: t, out: t.outbox(about, t.consumer(t.step))}
	var row []cube.Value
	err = parquetrows.Read(ctx, t.files(t.step)[t.key], func(batch *parquetrows.Batch) error {
		columns, err := batch.Need(sliceColumns(feed)...)
		if err != nil {
			return err
		}
		dimensions := t.dimensionColumns(batch)
		values := make([]cube.Value, len(columns))
		for i := range batch.Rows {
			var known bool
			if partials.region, known = t.regionAt(partials.region, dimensions, i); !known {
				continue
			}
			for c, column := range columns {
				values[c] = column[i]
			}
			partials.rows, row = values[0].Int(), values[1:]
			if measures != nil {
				if err := measures.CheckCells(partials.rows); err != nil {
					return err
				}
				row = measures.Append(slices.Clip(row[:feed.Attributes]), row[feed.Attributes:])
			}
			partials.features.Values(row)
			partials.finish()
		}
		return nil
	})
	partials.out.flush()
	return err
}

func sliceColumns(feed *slicing.Feed) []string {
	names := []string{slicing.RowsColumn}
	for i := range feed.Attributes {
		names = append(names, slicing.Column(slicing.AttributeColumns, i))
	}
	for i := range feed.Kinds {
		names = append(names, slicing.Column(slicing.AggregateColumns, i))
	}
	return names
}

type dimensionColumn struct {
	dimension    int
	open, values []cube.Value
}

func (t *task) dimensionColumns(batch *parquetrows.Batch) []dimensionColumn {
	var columns []dimensionColumn
	for d := range t.Tree.Dimensions() {
		if open := batch.Column(slicing.Column(slicing.OpenColumns, d)); open != nil {
			columns = append(columns, dimensionColumn{d, open, batch.Column(slicing.Column(slicing.DimensionColumns, d))})
		}
	}
	return columns
}

// regionAt returns the region of a row, and false if it has a value that is out of the crawl.
func (t *task) regionAt(region []uint32, columns []dimensionColumn, row int) ([]uint32, bool) {
	region = region[:0]
	for _, column := range columns {
		if !column.open[row].Bool() {
			item, known := t.slices.Dictionary.Number(column.dimension, column.values[row])
			if !known {
				return region, false
			}
			region = append(region, item)
		}
	}
	slices.Sort(region)
	return region, len(region) == t.step.Degree
}
