package engine

import (
	"context"

	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// Split divides a query's input for workers, if that is Parquet that they can read.
func (db *DB) Split(ctx context.Context, query string, workers slicing.Workers) (slicing.Division, error) {
	return db.Input.Split(ctx, query, workers)
}
