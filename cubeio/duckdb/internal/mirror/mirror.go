// Package mirror lets DuckDB query a relation of a database server. It reads in each query's plan
// which columns and which times the query needs, and copies just those into a local Parquet file,
// unless an earlier copy has them. Conditions still run in DuckDB, so they mean the same as on a file.
package mirror

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// From is the relation's name in a query.
const From = `"input"`

// Engine is a DuckDB whose one table is a server's relation.
type Engine struct {
	relation *dbserver.Relation
	columns  []Column
	// once says that the relation is a query, which may be costly, or give other rows each time.
	once   bool
	report func(doing string)
	// planner has the table without rows, and db a view of the copy that a query is to read.
	planner, db *engine.DB

	mutex  sync.Mutex
	copies []*local
	shown  *local
	// failure is that of a fetch, after which the transaction is over.
	failure error
}

// Open takes over a relation, and closes it with the engine, or at once if it fails. Progress goes to the context's listener.
func Open(ctx context.Context, relation *dbserver.Relation, columns []Column, once bool) (_ *Engine, err error) {
	e := &Engine{relation: relation, columns: columns, once: once, report: func(doing string) { progress.Report(ctx, "%s", doing) }}
	if e.db, err = engine.Open(ctx); err == nil {
		e.planner, err = openPlanner(ctx, columns)
	}
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

// Close ends the transaction and removes the copies.
func (e *Engine) Close() (err error) {
	e.relation.Close()
	for _, db := range []*engine.DB{e.planner, e.db} {
		if db != nil {
			err = errors.Join(err, db.Close())
		}
	}
	return err
}

// Dialect returns DuckDB's SQL.
func (e *Engine) Dialect() sqlstage.Dialect { return e.db.Dialect() }

// Query returns a result that fits in memory.
func (e *Engine) Query(ctx context.Context, sql string) (result *cube.Table, err error) {
	if strings.HasSuffix(sql, " LIMIT 0") {
		return e.planner.Query(ctx, sql)
	}
	need, err := e.needOf(ctx, sql)
	if err != nil {
		return nil, err
	}
	if need.nothing {
		return e.planner.Query(ctx, sql)
	}
	run := func() (err error) {
		result, err = e.db.Query(ctx, sql)
		return err
	}
	if need.firstMatches > 0 { // a look for a few rows mostly ends among the first
		const glance = 1000
		if err := e.with(ctx, dbserver.Part{Columns: need.Columns, Limit: glance}, run); err != nil || int64(len(result.Rows)) == need.firstMatches {
			return result, err
		}
	}
	err = e.with(ctx, need.Part, run)
	return result, err
}

// Export writes a result as Parquet files.
func (e *Engine) Export(ctx context.Context, sql, folder string) (files []string, err error) {
	need, err := e.needOf(ctx, sql)
	if err != nil {
		return nil, err
	}
	err = e.with(ctx, need.Part, func() (err error) {
		files, err = e.db.Export(ctx, sql, folder)
		return err
	})
	return files, err
}

// Scan packs the rows of a query.
func (e *Engine) Scan(ctx context.Context, sql string, coded []cube.Kind, measures int, into *leaves.Packing) error {
	need, err := e.needOf(ctx, sql)
	if err != nil {
		return err
	}
	return e.with(ctx, need.Part, func() error { return e.db.Scan(ctx, sql, coded, measures, into) })
}

// with runs a query while the view shows a copy that has a part.
func (e *Engine) with(ctx context.Context, part dbserver.Part, run func() error) error {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.failure != nil {
		return e.failure
	}
	i := slices.IndexFunc(e.copies, func(c *local) bool { return c.Covers(part) })
	if i < 0 {
		fetched, err := e.fetch(ctx, e.widen(part))
		if e.failure = err; err != nil {
			return err
		}
		e.copies = append(slices.DeleteFunc(e.copies, func(c *local) bool { return fetched.Covers(c.Part) && os.Remove(c.path) == nil }), fetched)
		i = len(e.copies) - 1
		if len(fetched.Columns) == len(e.columns) && len(fetched.Within) == 0 && fetched.Limit == 0 {
			e.relation.Close() // nothing is left to fetch, so the server need not keep its snapshot
		}
	}
	if e.shown != e.copies[i] {
		if err := e.db.Exec(ctx, e.view(e.copies[i])); err != nil {
			return err
		}
		e.shown = e.copies[i]
	}
	return run()
}

// widen asks a query for all its rows and plain columns, so that it seldom runs twice. A table is asked
// for the columns of earlier copies of the same rows too, since a later step mostly needs them together.
func (e *Engine) widen(part dbserver.Part) dbserver.Part {
	if !e.once {
		for _, c := range e.copies {
			both := part
			both.Columns = slices.Compact(slices.Sorted(slices.Values(slices.Concat(part.Columns, c.Columns))))
			rowsOnly := dbserver.Part{Within: part.Within, Limit: part.Limit}
			if both.Covers(c.Part) && c.Covers(rowsOnly) {
				part = both
			}
		}
		return part
	}
	wide := dbserver.Part{Within: part.Within}
	for i, column := range e.columns {
		if !column.Opaque || slices.Contains(part.Columns, i) {
			wide.Columns = append(wide.Columns, i)
		}
	}
	return wide
}

// view has all the columns. One that the copy lacks, or could not read, fails the queries that use it.
func (e *Engine) view(c *local) string {
	selected := make([]string, len(e.columns))
	for i, column := range e.columns {
		value := "error(" + engine.QuoteString(fmt.Sprintf("internal error: column %q was not fetched", column.Name)) + ")"
		if at := slices.Index(c.Columns, i); at >= 0 && c.troubles[at] != "" {
			value = "error(" + engine.QuoteString(engine.OwnMessage+c.troubles[at]) + ")"
		} else if at >= 0 {
			value = fmt.Sprint("c", at)
		}
		selected[i] = "CAST(" + value + " AS " + column.sqlType() + ") AS " + engine.QuoteName(column.Name)
	}
	return "CREATE OR REPLACE VIEW " + From + " AS SELECT " + strings.Join(selected, ", ") + " FROM read_parquet(" + engine.QuotePath(c.path) + ", hive_partitioning = false)"
}
