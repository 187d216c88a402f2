// Package source opens whatever a user names as an input, for commands and job files alike.
package source

import (
	"context"
	"errors"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// Options say how to read each kind of input.
type Options struct {
	Files    duckdb.Options
	BigQuery bigquery.Options
}

// Stored returns the stored cube at a path, or nil if something else is there.
func Stored(ctx context.Context, path string) (*cubeio.Cube, error) {
	if path == textfile.Stdin || bigquery.IsPath(path) {
		return nil, nil
	}
	stored, err := cubeio.Open(ctx, strings.TrimSuffix(path, "/"+cubefiles.ManifestName))
	if errors.Is(err, cubeio.ErrNoCube) {
		return nil, cubefiles.CheckNotUnfinished(ctx, path)
	}
	return stored, err
}

// Open returns the cube of files, of a stored cube or of BigQuery. The caller closes it.
func Open(ctx context.Context, path string, options Options) (*sqlstage.Table, error) {
	stored, err := Stored(ctx, path)
	switch {
	case err != nil:
		return nil, err
	case stored != nil:
		return duckdb.OpenCellset(ctx, stored)
	case bigquery.IsPath(path):
		return bigquery.Open(ctx, path, options.BigQuery)
	}
	return duckdb.Open(ctx, path, options.Files)
}
