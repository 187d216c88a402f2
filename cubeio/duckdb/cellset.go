package duckdb

import (
	"context"
	"path/filepath"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
)

// OpenCellset puts a SQL engine over a cellset, so that its features can be expressions and
// formulas, and its cells can be filtered. It is still looked up. The caller closes it.
func OpenCellset(ctx context.Context, cells cube.Cellset) (*sqlstage.Table, error) {
	return openTable(ctx, func(db *engine.DB) (sqlstage.Source, error) { return loadCellset(ctx, db, "cells", cells) })
}

// loadCellset makes a cellset's stored form a relation of the database.
func loadCellset(ctx context.Context, db *engine.DB, name string, cells cube.Cellset) (sqlstage.Source, error) {
	source := sqlstage.Source{From: engine.QuoteName(name), AnyColumns: map[string]string{}}
	manifest := cubefiles.NewManifest(cells.Schema())
	scratch, err := db.NewFolder()
	if err != nil {
		return source, err
	}
	var files []string
	if stored, ok := cells.(*cubeio.Cube); ok && stored.Folder() != "" {
		source.Name = stored.Folder()
		files = stored.Files()
		manifest, err = cubefiles.Reread(ctx, stored.Folder(), files)
	} else {
		files = []string{filepath.Join(scratch, "cells.parquet")}
		_, err = manifest.WriteFile(ctx, scratch, filepath.Base(files[0]), cells.Cells(ctx))
	}
	if err != nil {
		return source, err
	}
	for _, d := range manifest.Dimensions {
		source.AnyColumns[d.Column] = d.AnyColumn
	}
	return source, viewOfParquet(ctx, db, name, files, scratch, "")
}
