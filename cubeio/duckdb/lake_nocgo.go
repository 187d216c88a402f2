//go:build !cgo

package duckdb

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Without cgo no database opens, so these are never reached. They keep the readers out of the worker.

func loadLakeTable(context.Context, *engine.DB, string, string, Options) (sqlstage.Source, bool, error) {
	return sqlstage.Source{}, false, errors.ErrUnsupported
}

func readOutsideLakeTables(context.Context, *engine.DB, string, Options) (*tabular.Result, error) {
	return nil, errors.ErrUnsupported
}
