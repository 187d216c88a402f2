package duckdb

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/cubefiles"
	"github.com/hocabeam/hocabeam/internal/storage"
)

// OpenCellset puts a SQL engine over a cellset, so that its features can be expressions and
// formulas, and its cells can be filtered. It is still looked up. The caller closes it.
func OpenCellset(ctx context.Context, cells cube.Cellset) (*sqlstage.Table, error) {
	db, err := engine.Open(ctx)
	if err != nil {
		return nil, err
	}
	source, err := loadCellset(ctx, db, "cells", cells)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	table, err := sqlstage.New(ctx, db, source)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return table, nil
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
		manifest, files, err = localFiles(ctx, stored.Folder(), scratch)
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
	for i, file := range files {
		files[i] = engine.QuoteString(file)
	}
	return source, db.Exec(ctx, "CREATE VIEW "+source.From+" AS FROM read_parquet(["+strings.Join(files, ", ")+"], hive_partitioning = false)")
}

// localFiles returns paths that DuckDB can read: it has no object storage, and takes some
// characters for a pattern.
func localFiles(ctx context.Context, folder, scratch string) (*cubefiles.Manifest, []string, error) {
	manifest, err := cubefiles.ReadManifest(ctx, folder)
	if err != nil {
		return nil, nil, err
	}
	var files []string
	for i, f := range manifest.Files {
		path := storage.Join(folder, f.Path)
		if storage.IsRemote(path) || strings.ContainsAny(path, "*?[") {
			local := filepath.Join(scratch, strconv.Itoa(i)+".parquet")
			if err := storage.Copy(ctx, path, local, storage.Scratch); err != nil {
				return nil, nil, err
			}
			path = local
		}
		files = append(files, path)
	}
	return manifest, files, nil
}
