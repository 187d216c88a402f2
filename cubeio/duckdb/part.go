package duckdb

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// ScanPart runs the launcher's scan on one part of its Parquet input, and writes the leaves into a
// folder. It is for the workers of package pipeline to call.
func ScanPart(ctx context.Context, scan *slicing.Scan, part int, folder string) (_ *leaves.Set, err error) {
	db, err := engine.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	db.Input = sparse.NewTable(db, db.Scratch())
	view, err := db.Input.Take(ctx, scan.Division, part, engine.QuotePaths)
	if err != nil {
		return nil, err
	}
	if err := db.Exec(ctx, view); err != nil {
		return nil, err
	}
	packing := leaves.NewPacking(folder, len(scan.Dimensions), scan.Kinds, scan.Measures)
	if err := db.Scan(ctx, scan.SQL, scan.Kinds, len(scan.Measures)-1, packing); err != nil {
		return nil, err
	}
	return packing.Finish(ctx)
}
