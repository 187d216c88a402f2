package sqlstage

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
)

// Export writes the population's view as Parquet files into a new folder, for a view that is
// too large to hold. Attribute i is the column _ha<i>, the i-th distinct aggregate in the
// measures is _hm<i>, and _hn counts the rows. Its memory follows the view's size, not the table's.
// A sum of only NULLs is NULL there.
func (t *Table) Export(ctx context.Context, features cube.Features, folder string) ([]string, error) {
	streaming := *t
	streaming.dialect.SumFloats = t.dialect.SumManyFloats
	streaming.blankSums = true
	r, err := streaming.resolve(ctx, features)
	if err != nil {
		return nil, err
	}
	files, err := t.engine.Export(ctx, t.viewSQL(r, nil, nil), folder)
	return files, t.explain(err, r.written...)
}
