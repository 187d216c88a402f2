//go:build !cgo

package engine

import (
	"context"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

var errNoCgo = fault.Inputf("this binary was built with CGO_ENABLED=0 and has no DuckDB; it serves as a worker, " +
	"reads BigQuery and views stored cubes. For anything else, build with CGO_ENABLED=1")

// DB stands in for the database in a build without cgo, where none can be opened.
type DB struct {
	Input   *sparse.Table
	leftOut sync.Map
}

// Open says that this build has no DuckDB.
func Open(context.Context) (*DB, error) { return nil, errNoCgo }

// Scratch is never reached, as Open fails; nor are the other methods.
func (*DB) Scratch() string                                          { return "" }
func (*DB) NewFolder() (string, error)                               { return "", errNoCgo }
func (*DB) Close() error                                             { return nil }
func (*DB) Exec(context.Context, string) error                       { return errNoCgo }
func (*DB) Query(context.Context, string) (*cube.Table, error)       { return nil, errNoCgo }
func (*DB) Export(context.Context, string, string) ([]string, error) { return nil, errNoCgo }
func (*DB) RegisterTable(context.Context, string, func(string) (*cube.Table, error)) error {
	return errNoCgo
}
func (*DB) Scan(context.Context, string, []cube.Kind, int, *leaves.Packing) error { return errNoCgo }
