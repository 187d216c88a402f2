package job

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
)

// Query runs one SELECT statement in DuckDB. A path in its FROM clause is read as any input is,
// and the table functions crawl and cube_view are there; a crawl runs in process, without a Beam job.
func Query(ctx context.Context, sql string, options Options) (_ *cube.Table, err error) {
	e := &execution{Job: &Job{}, Options: options}
	defer func() { err = errors.Join(err, e.close()) }()
	zone, err := zoneOf(options.Zone)
	if err != nil {
		return nil, err
	}
	if options.Relation != (duckdb.Relation{}) && !strings.Contains(sql, "://") {
		return nil, fault.Inputf("a table or a query is for a database; name it by its URL, as in FROM 'postgres://user@host/database'")
	}
	q, err := e.newQuery(ctx, sql, zone)
	if err != nil {
		return nil, err
	}
	var rows *cube.Table
	switch {
	case zone != nil:
		rows, err = q.rowsInZone(ctx)
	case q.server != nil:
		rows, err = q.server.Engine().Query(ctx, q.onServer)
	default:
		rows, err = q.db.Engine().Query(ctx, q.text)
	}
	return withoutPasswords(rows, q.explain(err))
}

// query is a statement with a database that has the tables it names.
type query struct {
	*execution
	db   *duckdb.Database
	text string
	// failure is a table function's error, of which DuckDB passes on only the text.
	failure error
	// remarks explain the types of those columns of files that the query names.
	remarks []string
	// zone is nil for UTC. renamed counts the views that were moved for its sake.
	zone    *time.Location
	renamed int
	// server is set if the query reads nothing but a database server's relation, and onServer is the query for its engine.
	server   *sqlstage.Table
	onServer string
}

// newQuery returns nil in a rehearsal if the query reads a step whose columns are not known yet.
func (e *execution) newQuery(ctx context.Context, sql string, zone *time.Location) (_ *query, err error) {
	q := &query{execution: e, zone: zone, text: strings.TrimRight(sql, "; \t\r\n")}
	if q.db, err = duckdb.NewDatabase(ctx); err != nil {
		return nil, err
	}
	e.open = append(e.open, q.db)
	names, err := q.db.Tables(ctx, q.text)
	if err != nil {
		return nil, err
	}
	known := slices.Sorted(maps.Keys(e.values))
	for _, name := range names {
		if i, unknown := fault.Find("table", name, known); unknown != nil {
			err = q.addPath(ctx, name)
		} else if in := e.values[known[i]]; in.Cube != nil {
			err = q.addValue(ctx, name, in)
		} else if e.rehearsal {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return q, q.addFunctions(ctx)
}

func (q *query) explain(err error) error {
	if err != nil && q.failure != nil {
		return q.failure
	}
	if errors.Is(err, cube.ErrInput) && q.remarks != nil {
		return fmt.Errorf("%w\n%s", err, strings.Join(q.remarks, "\n"))
	}
	return err
}

// addPath reads what a name in FROM stands for. Any other name is the query's own.
func (q *query) addPath(ctx context.Context, name string) error {
	path := q.locate(name)
	stored, err := source.Stored(ctx, path)
	switch {
	case err != nil:
		return err
	case stored != nil:
		return q.addCube(ctx, name, stored)
	case name != textfile.Stdin && !strings.ContainsAny(name, "./*") && !q.quotesAsPath(name):
		return nil
	case dbserver.IsURL(path):
		return q.addServer(ctx, name)
	case bigquery.IsPath(path):
		in, err := q.openCube(ctx, q.cubeAt(name))
		if err != nil {
			return err
		}
		return q.addCube(ctx, name, in.Cube)
	}
	read, err := q.db.AddFiles(ctx, name, path, q.Files)
	for _, column := range slices.Sorted(maps.Keys(read.Remarks)) {
		if strings.Contains(strings.ToLower(q.text), strings.ToLower(column)) {
			q.remarks = append(q.remarks, read.Remarks[column])
		}
	}
	if !q.rehearsal {
		tell(q.Note, read.Notes...)
		tell(q.Warn, read.Warnings...)
	}
	if err != nil {
		return err
	}
	return q.readAsMeant(ctx, q.db.Engine(), read)
}

// quotesAsPath reports whether the query has a name in single quotes, and does not define it in a WITH.
func (q *query) quotesAsPath(name string) bool {
	literally := regexp.QuoteMeta(strings.ToValidUTF8(name, ""))
	defined := regexp.MustCompile(`(?i)(\bwith|\brecursive|,)\s*["']?` + literally +
		`["']?\s*(\([^()]*\))?\s*as\s*(not\s+)?(materialized\s*)?\(`)
	return strings.Contains(q.text, q.db.Engine().Dialect().QuoteString(name)) && !defined.MatchString(q.text)
}

func (q *query) addCube(ctx context.Context, name string, c cube.Cube) (err error) {
	if cells, ok := c.(cube.Cellset); ok {
		_, err := q.db.AddCellset(ctx, name, cells)
		return err
	}
	table := search.InputOf(c).Table
	if table == nil {
		return fault.Inputf("%s has no rows for SQL to read; crawl it first, or if it is a join, make it global", name)
	}
	rows := "SELECT * FROM " + table.WithNamedTotals(q.text).Source().From
	if q.rehearsal { // its columns are enough, and a cellset without dimensions has just its measures
		empty, err := table.Engine().Query(ctx, rows+" LIMIT 0")
		if err != nil {
			return err
		}
		var schema cube.Schema
		for _, column := range empty.Columns {
			schema.Measures = append(schema.Measures, cube.Measure{Name: column.Name, Kind: column.Kind})
		}
		return q.addCube(ctx, name, cubeio.New(schema, nil, cubeio.About{}))
	}
	// The table has an engine of its own, so its rows come over as files.
	folder := storage.Join(q.Pipeline.WorkFolder, "hocabeam-rows-"+strings.ToLower(rand.Text()))
	if q.Pipeline.WorkFolder == "" {
		if folder, err = os.MkdirTemp("", "hocabeam-rows-"); err != nil {
			return err
		}
	}
	q.open = append(q.open, closerFunc(func() error { return storage.RemoveAll(context.WithoutCancel(ctx), folder) }))
	files, err := table.Engine().Export(ctx, rows, folder)
	if err != nil {
		return err
	}
	return q.db.AddParquet(ctx, name, files, "")
}

type closerFunc func() error

func (f closerFunc) Close() error { return f() }
