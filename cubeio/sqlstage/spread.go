package sqlstage

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// splitter is an engine whose input workers may be able to read, a part each.
type splitter interface {
	Split(ctx context.Context, sql string, workers slicing.Workers) (slicing.Division, error)
}

// spreadLeaves has the workers make the leaves, and reports whether they did.
func (s *stage) spreadLeaves(ctx context.Context, sql string, kinds []cube.Kind, c *leafColumns) (bool, error) {
	engine, splits := s.engine.(splitter)
	workers := s.request.Workers
	if !splits || workers == nil {
		return false, nil
	}
	division, err := engine.Split(ctx, sql, *workers)
	if err != nil {
		return false, err
	}
	if division.Parts > 0 && len(c.orders) > 0 {
		division = slicing.Division{Obstacle: "distinct counts, percentiles and entities need all the rows in one place"}
	}
	if division.Obstacle != "" {
		workers.Notify("this machine scans the Parquet input, as " + division.Obstacle)
	}
	if division.Parts == 0 {
		return false, nil
	}
	made, err := workers.Run(ctx, &slicing.Scan{
		Division: division, SQL: sql, Kinds: kinds, Measures: c.measures, Dimensions: s.request.Tree.Dimensions(), Gates: s.gates, Slices: s.out,
	})
	if err == nil {
		s.out = made
	}
	return true, err
}
