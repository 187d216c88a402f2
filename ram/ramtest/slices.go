package ramtest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

type slice struct {
	region cube.Region
	table  *cube.Table
}

const mostDimensions = 10

var errEmpty = errors.New("the exam needs a cube whose population is not empty")

// everySlice returns the features of every region, the population first.
func everySlice(ctx context.Context, c cube.Cube, features cube.Features, dimensions []string) ([]slice, error) {
	if len(dimensions) == 0 || len(dimensions) > mostDimensions {
		return nil, fmt.Errorf("the exam needs between 1 and %d dimensions, not %d", mostDimensions, len(dimensions))
	}
	var all []slice
	for mask := range 1 << len(dimensions) {
		var set []string
		for i, dimension := range dimensions {
			if mask>>i&1 == 1 {
				set = append(set, dimension)
			}
		}
		split := features
		split.Attributes = slices.Concat(set, features.Attributes)
		view, err := c.View(ctx, nil, split)
		if err != nil {
			return nil, err
		}
		if mask == 0 && len(view.Rows) == 0 {
			return nil, errEmpty
		}
		for i, row := range view.Rows {
			if i == 0 || !slices.Equal(row[:len(set)], view.Rows[i-1][:len(set)]) {
				var region cube.Region
				for d, dimension := range set {
					region = region.With(dimension, row[d])
				}
				all = append(all, slice{region, &cube.Table{Columns: view.Columns[len(set):]}})
			}
			table := all[len(all)-1].table
			table.Rows = append(table.Rows, row[len(set):])
		}
	}
	return all, nil
}

func cloneTable(t *cube.Table) *cube.Table {
	clone := &cube.Table{Columns: slices.Clone(t.Columns)}
	for _, row := range t.Rows {
		clone.Rows = append(clone.Rows, slices.Clone(row))
	}
	return clone
}
