// Package gather speeds up a table of many small Parquet files. DuckDB opens every file again for
// each statement, which costs far more than its few rows do, and an analysis sends dozens. So the
// columns and partitions that a statement reads are copied into one file, which later ones share.
//
// A copy is only a short cut. A statement that is not understood runs on the files themselves.
package gather

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// Below manyFiles, opening them all takes no time to speak of. Beyond a mean of smallBytes, a
// file's rows cost more than its opening, and a copy saves little.
const (
	manyFiles  = 64
	smallBytes = 256 << 10
)

// Engine is a database whose input is shown to each statement as a copy that has what it reads.
type Engine struct {
	*engine.DB
	// planner has the input with one file of each partition, and so plans quickly.
	planner *engine.DB
	// view makes the input of the files themselves.
	view  string
	scans []*scan
	// samples are the planner's files.
	samples map[string]bool

	mutex sync.Mutex
	shown string
	// failed says that a copy could not be made, as on a full disk. None is tried again.
	failed bool
}

// IfWorthwhile returns an engine that takes over the database, or the database itself unless its
// input is many small files.
func IfWorthwhile(ctx context.Context, db *engine.DB) (sqlstage.Engine, error) {
	view, groups := db.Input.Definition()
	if !manyAndSmall(groups) {
		return db, nil
	}
	view = strings.Replace(view, "CREATE VIEW", "CREATE OR REPLACE VIEW", 1)
	e := &Engine{DB: db, view: view, shown: view, samples: map[string]bool{}}
	for _, group := range groups {
		s, err := newScan(ctx, db, view, group)
		if err != nil {
			return nil, err
		}
		e.scans = append(e.scans, s)
		for _, path := range s.samples() {
			e.samples[path] = true
		}
	}
	return e, e.openPlanner(ctx)
}

func manyAndSmall(groups []sparse.Group) bool {
	var files, size int64
	for _, group := range groups {
		for _, path := range group.Paths {
			info, err := os.Stat(path)
			if err != nil {
				return false
			}
			files++
			size += info.Size()
		}
	}
	return files >= manyFiles && size <= files*smallBytes
}

func (e *Engine) openPlanner(ctx context.Context) (err error) {
	if e.planner, err = engine.Open(ctx); err != nil {
		return err
	}
	// A sample's statistics do not hold for its partition. The others leave plans that cannot be written out.
	const disable = "SET GLOBAL disabled_optimizers = 'statistics_propagation,late_materialization,common_aggregate'; "
	view := e.viewOf(func(s *scan) string { return s.of(s.samples()) })
	if err := e.planner.Exec(ctx, disable+view); err != nil {
		return errors.Join(err, e.planner.Close())
	}
	return nil
}

// viewOf returns the statement that makes the input with other rows in place of each scan.
func (e *Engine) viewOf(rows func(*scan) string) string {
	view := e.view
	for _, s := range e.scans {
		before, after, _ := strings.Cut(view, s.written)
		view = before + rows(s) + after
	}
	return view
}

// Close ends the database and removes the copies.
func (e *Engine) Close() error { return errors.Join(e.planner.Close(), e.DB.Close()) }

// Query returns a result that fits in memory.
func (e *Engine) Query(ctx context.Context, sql string) (result *cube.Table, err error) {
	err = e.with(ctx, sql, func() (err error) {
		result, err = e.DB.Query(ctx, sql)
		return err
	})
	return result, err
}

// Export writes a result as Parquet files.
func (e *Engine) Export(ctx context.Context, sql, folder string) (files []string, err error) {
	err = e.with(ctx, sql, func() (err error) {
		files, err = e.DB.Export(ctx, sql, folder)
		return err
	})
	return files, err
}

// Scan packs the rows of a query.
func (e *Engine) Scan(ctx context.Context, sql string, coded []cube.Kind, measures int, into *leaves.Packing) error {
	return e.with(ctx, sql, func() error { return e.DB.Scan(ctx, sql, coded, measures, into) })
}

// Split divides the files themselves, since workers cannot reach a copy.
func (e *Engine) Split(ctx context.Context, sql string, workers slicing.Workers) (slicing.Division, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if err := e.show(ctx, e.view); err != nil {
		return slicing.Division{}, err
	}
	return e.DB.Split(ctx, sql, workers)
}

// with runs a statement while the input has all that it reads.
func (e *Engine) with(ctx context.Context, sql string, run func() error) error {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if !e.failed && e.prepare(ctx, sql) != nil {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		e.failed = true // if the files are to blame, the statement will say so
	}
	if e.failed {
		if err := e.show(ctx, e.view); err != nil {
			return err
		}
	}
	return run()
}

func (e *Engine) prepare(ctx context.Context, sql string) error {
	if strings.HasSuffix(sql, " LIMIT 0") && e.shown != e.view {
		return nil
	}
	reads, err := sparse.ReadsOf(ctx, e.planner, sql)
	if err != nil {
		return err
	}
	if !e.understands(reads) {
		return e.show(ctx, e.view)
	}
	rows := map[*scan]string{}
	for _, s := range e.scans {
		if rows[s], err = s.rowsFor(ctx, e.DB, reads); err != nil {
			return err
		}
	}
	return e.show(ctx, e.viewOf(func(s *scan) string { return rows[s] }))
}

// understands reports whether a plan names only samples. One that DuckDB spells otherwise would
// look ruled out, and the rows of its partition would be lost.
func (e *Engine) understands(reads *sparse.Reads) bool {
	if reads == nil {
		return false
	}
	for path := range reads.Files {
		if !e.samples[path] {
			return false
		}
	}
	return true
}

func (e *Engine) show(ctx context.Context, view string) error {
	if view == e.shown {
		return nil
	}
	if err := e.Exec(ctx, view); err != nil {
		return err
	}
	e.shown = view
	return nil
}
