package slicing

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// ByViews makes region slices of any cube, from one view for each grouping set. Nothing is known
// of how its regions relate, so it counts as sparse.
func ByViews(ctx context.Context, c cube.Cube, request Request) (*Slices, error) {
	out := &Slices{Sparse: true, MaxDegree: request.Tree.MaxDegree()}
	v := viewer{c, request, make([]map[cube.Value]bool, len(request.Tree.Dimensions()))}
	for d := range v.values {
		v.values[d] = map[cube.Value]bool{}
	}
	for _, features := range request.Features {
		feed := Feed{Attributes: len(features.Attributes)}
		if !request.Explain {
			if err := v.fill(ctx, &feed, features, len(out.Feeds)); err != nil {
				return nil, err
			}
		}
		out.Feeds = append(out.Feeds, feed)
	}
	values := make([][]cube.Value, len(v.values))
	for d := range values {
		values[d] = slices.Collect(maps.Keys(v.values[d]))
	}
	out.Dictionary = NewDictionary(request.Tree.Dimensions(), values)
	return out, nil
}

type viewer struct {
	cube    cube.Cube
	request Request
	values  []map[cube.Value]bool
}

func (v viewer) fill(ctx context.Context, feed *Feed, features cube.Features, number int) (err error) {
	if feed.Population, err = v.cube.View(ctx, nil, features); err != nil {
		return err
	}
	feed.Columns, feed.Levels = feed.Population.Columns, make([][]string, v.request.Tree.MaxDegree()+1)
	for _, column := range feed.Columns[feed.Attributes:] {
		feed.Kinds = append(feed.Kinds, column.Kind)
	}
	sets := [][]int{{}}
	for degree := 1; degree < len(feed.Levels); degree++ {
		if sets, err = v.request.Tree.Next(sets); err != nil {
			return err
		}
		for i, set := range sets {
			progress.Report(ctx, "degree %d: view %d of %d", degree, i+1, len(sets))
			path := storage.Join(v.request.Folder, fmt.Sprintf("view-%d-%d-%d.parquet", number, degree, i))
			if err := v.write(ctx, path, feed, features, set); err != nil {
				return err
			}
			feed.Levels[degree] = append(feed.Levels[degree], path)
		}
	}
	return nil
}

func (v viewer) write(ctx context.Context, path string, feed *Feed, features cube.Features, set []int) error {
	columns, fixed := []cube.Column{{Name: RowsColumn, Kind: cube.KindInt}}, []cube.Value{cube.Int(1)}
	var names []string
	for _, d := range set {
		columns, fixed = append(columns, cube.Column{Name: Column(OpenColumns, d), Kind: cube.KindBool}), append(fixed, cube.Bool(false))
	}
	for _, d := range set {
		dimension := v.request.Tree.Dimensions()[d]
		columns, names = append(columns, cube.Column{Name: Column(DimensionColumns, d), Kind: dimension.Kind}), append(names, dimension.Name)
	}
	for i, column := range feed.Columns {
		if column.Name = Column(AttributeColumns, i); i >= feed.Attributes {
			column.Name = Column(AggregateColumns, i-feed.Attributes)
		}
		columns = append(columns, column)
	}
	features.Attributes = append(names, features.Attributes...)
	view, err := v.cube.View(ctx, nil, features)
	if err != nil {
		return err
	}
	return storage.Write(ctx, path, storage.Scratch, func(w io.Writer) error {
		return parquetrows.Write(w, columns, func(add func([]cube.Value) error) error {
			for _, row := range view.Rows {
				for i, d := range set {
					v.values[d][row[i]] = true
				}
				if err := add(slices.Concat(fixed, row)); err != nil {
					return err
				}
			}
			return nil
		})
	})
}
