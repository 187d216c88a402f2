//go:build cgo

package engine

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// DB is one in-memory database with a scratch folder of its own.
type DB struct {
	// Input, if set, fetches what each query reads of Parquet in object storage.
	Input *sparse.Table

	instance *instance
	pool     *sql.DB
	scratch  string
	closed   atomic.Bool
	leftOut  sync.Map // the totals of each view that lacks some
}

// Open starts a database that downloads nothing and ignores the machine's time zone.
func Open(ctx context.Context) (*DB, error) {
	scratch, err := os.MkdirTemp("", "hocabeam-sql-")
	if err != nil {
		return nil, err
	}
	instance, err := takeInstance()
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(scratch))
	}
	db := &DB{instance: instance, pool: instance.connect(), scratch: scratch}
	settings := "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; " +
		"SET GLOBAL enable_external_file_cache = false; " +
		"SET GLOBAL temp_directory = " + QuoteString(filepath.Join(scratch, "spill"))
	if _, err := db.pool.ExecContext(ctx, settings+";"+sumMacros); err != nil {
		return nil, errors.Join(translate(ctx, err), db.Close())
	}
	return db, nil
}

// Scratch returns a folder that is removed when the database is closed.
func (db *DB) Scratch() string { return db.scratch }

// NewFolder makes a folder of its own below [DB.Scratch].
func (db *DB) NewFolder() (string, error) { return os.MkdirTemp(db.scratch, "files-") }

// Close ends the database and removes its files.
func (db *DB) Close() error {
	if db.closed.Swap(true) { // the instance may serve another by now
		return nil
	}
	err := db.pool.Close()
	if err != nil || db.pool.Stats().OpenConnections > 0 { // a statement still runs
		db.instance.retired.Store(true)
	}
	return errors.Join(err, db.instance.release(), os.RemoveAll(db.scratch))
}

// Exec runs statements that return nothing. Tables and views that they create are seen by all
// later statements, unless they are temporary.
func (db *DB) Exec(ctx context.Context, statements string) error {
	db.instance.watch(statements)
	_, err := db.pool.ExecContext(ctx, statements)
	return translate(ctx, err)
}

// Query returns a result that fits in memory.
func (db *DB) Query(ctx context.Context, query string) (table *cube.Table, err error) {
	err = db.Input.Supply(ctx, query, func() (err error) {
		table, err = db.query(ctx, query)
		return err
	})
	return table, err
}

func (db *DB) query(ctx context.Context, query string) (*cube.Table, error) {
	db.instance.watch(query)
	rows, err := db.pool.QueryContext(ctx, query)
	if err != nil {
		return nil, translate(ctx, err)
	}
	table, err := readRows(rows)
	return table, translate(ctx, errors.Join(err, rows.Close()))
}

// Export writes a result as Parquet files.
func (db *DB) Export(ctx context.Context, query, folder string) ([]string, error) {
	if err := db.Input.Fill(ctx, query); err != nil {
		return nil, err
	}
	local, err := db.NewFolder()
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(local) }()
	const options = "FORMAT parquet, COMPRESSION snappy, FILE_SIZE_BYTES '64MB'"
	if err := db.Exec(ctx, "COPY ("+query+") TO "+QuoteString(local)+" ("+options+")"); err != nil {
		return nil, err
	}
	names, err := storage.List(ctx, local)
	if err != nil {
		return nil, err
	}
	files := make([]string, len(names))
	for i, name := range names {
		files[i] = storage.Join(folder, name)
		if err := storage.Copy(ctx, filepath.Join(local, name), files[i], storage.Scratch); err != nil {
			return nil, err
		}
	}
	return files, nil
}
