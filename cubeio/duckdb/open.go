// Package duckdb opens files as cubes, with an embedded DuckDB as their SQL engine. It needs cgo;
// without it, as on a worker, the package builds and Open fails.
package duckdb

import (
	"context"
	"errors"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Options settle what a file leaves ambiguous. The zero value detects everything.
type Options struct{}

// Open returns the base table that a CSV, JSON Lines or Parquet file holds. The caller closes it.
func Open(ctx context.Context, path string, options Options) (*sqlstage.Table, error) {
	db, err := engine.Open(ctx)
	if err != nil {
		return nil, err
	}
	source, err := load(ctx, db, "input", path, options)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	table, err := sqlstage.New(ctx, db, source)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return table, nil
}

// load makes the rows at a path a relation of the database, under a name that it does not have yet.
func load(ctx context.Context, db *engine.DB, name, path string, _ Options) (sqlstage.Source, error) {
	kind := "TABLE"
	if strings.HasSuffix(path, ".parquet") {
		kind = "VIEW"
	}
	err := db.Exec(ctx, "CREATE "+kind+" "+engine.QuoteName(name)+" AS FROM "+engine.QuoteString(path))
	return sqlstage.Source{From: engine.QuoteName(name), Name: path}, err
}
