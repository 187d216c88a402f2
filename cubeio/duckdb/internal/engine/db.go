//go:build cgo

package engine

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"

	duckdb "github.com/duckdb/duckdb-go/v2"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// DB is one in-memory database with a scratch folder of its own.
type DB struct {
	// Input, if set, fetches what each query reads of Parquet in object storage.
	Input *sparse.Table

	pool    *sql.DB
	scratch string
	handles checkedHandles
	leftOut sync.Map // the totals of each view that lacks some
}

// memoryLimit is where DuckDB begins to spill to the scratch folder. Its own default is most of
// the machine's memory, which the rest of a crawl needs too.
const memoryLimit = "4GiB"

// Open starts a database that downloads nothing and ignores the machine's time zone.
func Open(ctx context.Context) (*DB, error) {
	scratch, err := os.MkdirTemp("", "hocabeam-sql-")
	if err != nil {
		return nil, err
	}
	settings := url.Values{
		"autoinstall_known_extensions": {"false"},
		"autoload_known_extensions":    {"false"},
		"temp_directory":               {filepath.Join(scratch, "spill")},
		"memory_limit":                 {memoryLimit},
		"threads":                      {strconv.Itoa(runtime.GOMAXPROCS(0))},
	}
	connector, err := duckdb.NewConnector("?"+settings.Encode(), nil)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting DuckDB: %w", err), os.RemoveAll(scratch))
	}
	db := &DB{pool: sql.OpenDB(connector), scratch: scratch}
	const portable = "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; SET GLOBAL enable_external_file_cache = false"
	if err := db.Exec(ctx, portable); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Scratch returns a folder that is removed when the database is closed.
func (db *DB) Scratch() string { return db.scratch }

// NewFolder makes a folder of its own below [DB.Scratch].
func (db *DB) NewFolder() (string, error) { return os.MkdirTemp(db.scratch, "files-") }

// Close ends the database and removes its files.
func (db *DB) Close() error { return errors.Join(db.pool.Close(), os.RemoveAll(db.scratch)) }

// Exec runs statements that return nothing. Tables and views that they create are seen by all
// later statements, unless they are temporary.
func (db *DB) Exec(ctx context.Context, statements string) error {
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
