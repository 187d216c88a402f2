// Package source opens whatever a user names as an input, for commands and job files alike.
package source

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// Options say how to read each kind of input.
type Options struct {
	Files    duckdb.Options
	BigQuery bigquery.Options
	Relation duckdb.Relation
}

// Stored returns the stored cube at a path, or nil if something else is there.
func Stored(ctx context.Context, path string) (*cubeio.Cube, error) {
	if path == textfile.Stdin || bigquery.IsPath(path) || dbserver.IsURL(path) {
		return nil, nil
	}
	if storage.IsRemote(path) && !strings.HasPrefix(path, "gs://") && !strings.HasPrefix(path, "s3://") {
		return nil, fault.Inputf("%q is neither a local path nor a URL that begins with gs://, s3://, bq://, postgres:// or mysql://; "+
			"from anywhere else, pipe CSV or Parquet into -", dbserver.Name(path))
	}
	folder := strings.TrimSuffix(path, "/"+cubefiles.ManifestName)
	stored, err := cubeio.Open(ctx, folder)
	if stored == nil && errors.Is(err, storage.ErrDenied) {
		err = checkDeniedManifest(ctx, folder, err)
	}
	if errors.Is(err, cubeio.ErrNoCube) {
		return nil, cubefiles.CheckNotUnfinished(ctx, path)
	}
	return stored, err
}

// checkDeniedManifest tells a manifest that may not be read from one that is not there, which S3 also
// denies to those who may not list the whole bucket. The first must not pass for a folder of files.
func checkDeniedManifest(ctx context.Context, folder string, denial error) error {
	names, err := storage.List(ctx, folder)
	switch {
	case err != nil:
		return err
	case slices.Contains(names, cubefiles.ManifestName):
		return denial
	}
	return cubeio.ErrNoCube
}

// CheckRelation refuses a table or a query where the input is no database server.
func CheckRelation(path string, relation duckdb.Relation) error {
	if relation != (duckdb.Relation{}) && !dbserver.IsURL(path) {
		return fault.Inputf("a table or a query is for a database, whose URL begins with postgres:// or mysql://, and %s is none; leave it out", dbserver.Name(path))
	}
	return nil
}

// Open returns the cube of files, of a stored cube, of a database server or of BigQuery. The caller closes it.
func Open(ctx context.Context, path string, options Options) (*sqlstage.Table, error) {
	if err := CheckRelation(path, options.Relation); err != nil {
		return nil, err
	}
	stored, err := Stored(ctx, path)
	switch {
	case err != nil:
		return nil, err
	case stored != nil:
		return duckdb.OpenCellset(ctx, stored)
	case dbserver.IsURL(path):
		return duckdb.OpenServer(ctx, path, options.Relation, options.Files)
	case bigquery.IsPath(path):
		return bigquery.Open(ctx, path, options.BigQuery)
	}
	return duckdb.Open(ctx, path, options.Files)
}
