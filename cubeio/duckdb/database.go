package duckdb

import (
	"context"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Database is an empty DuckDB into which cubes can be brought as tables, for SQL across them.
type Database struct{ db *engine.DB }

// NewDatabase starts a database. The caller closes it.
func NewDatabase(ctx context.Context) (*Database, error) {
	db, err := engine.Open(ctx)
	if err != nil {
		return nil, err
	}
	return &Database{db}, nil
}

// Engine runs queries, and makes cubes of them through [sqlstage.New].
func (d *Database) Engine() sqlstage.Engine { return d.db }

// Close ends the database and removes its files.
func (d *Database) Close() error { return d.db.Close() }

// AddFiles makes a table of what [Open] would read. The source tells how it was read.
func (d *Database) AddFiles(ctx context.Context, name, path string, options Options) (sqlstage.Source, error) {
	source, err := load(ctx, d.db, name, path, options)
	return spell(ctx, source, err)
}

// AddCellset makes a table of a cellset, with the columns that a stored cube has.
func (d *Database) AddCellset(ctx context.Context, name string, cells cube.Cellset) (sqlstage.Source, error) {
	return loadCellset(ctx, d.db, name, cells)
}

// AddParquet makes a table of Parquet files that have the same columns, local or not.
// If fileColumn is not empty, it names one more column, with the place of a row's file in the list, from 1.
func (d *Database) AddParquet(ctx context.Context, name string, files []string, fileColumn string) error {
	if len(files) == 0 {
		return fault.Inputf("%s has no rows", name)
	}
	scratch, err := d.db.NewFolder()
	if err != nil {
		return err
	}
	return viewOfParquet(ctx, d.db, name, files, scratch, fileColumn)
}

// viewOfParquet first copies the files that DuckDB cannot read where they are: it has no object storage.
func viewOfParquet(ctx context.Context, db *engine.DB, name string, files []string, scratch, fileColumn string) error {
	patterns, names := make([]string, len(files)), make([]string, len(files))
	for i, path := range files {
		if storage.IsRemote(path) {
			local := filepath.Join(scratch, strconv.Itoa(i)+".parquet")
			if err := storage.Copy(ctx, path, local, storage.Scratch); err != nil {
				return err
			}
			path = local
		}
		path, err := filepath.Abs(path)
		if err != nil {
			return err
		}
		patterns[i], names[i] = engine.QuotePath(path), engine.QuoteString(path)
	}
	list := "[" + strings.Join(patterns, ", ") + "]"
	query := "FROM read_parquet(" + list + ", hive_partitioning = false)"
	if fileColumn != "" {
		query = fmt.Sprintf("SELECT * REPLACE (list_position([%[4]s], %[2]s) AS %[2]s) FROM read_parquet(%[1]s, hive_partitioning = false, filename = %[3]s)",
			list, engine.QuoteName(fileColumn), engine.QuoteString(fileColumn), strings.Join(names, ", "))
	}
	return db.Exec(ctx, "CREATE VIEW "+engine.QuoteName(name)+" AS "+query)
}

// AddFunction defines a table function with one positional argument and optional named ones. The
// function gets those that a query gives as a JSON object, in which the first is named input.
func (d *Database) AddFunction(ctx context.Context, name string, optional []string, function func(arguments string) (*cube.Table, error)) error {
	inner := "hocabeam_" + name
	if err := d.db.RegisterTable(ctx, inner, function); err != nil {
		return err
	}
	parameters, members := []string{"input"}, []string{"'input', input"}
	for _, parameter := range optional {
		parameters = append(parameters, engine.QuoteName(parameter)+" := NULL")
		members = append(members, engine.QuoteString(parameter)+", "+engine.QuoteName(parameter))
	}
	return d.db.Exec(ctx, fmt.Sprintf("CREATE MACRO %s(%s) AS TABLE FROM %s(CAST(json_object(%s) AS VARCHAR))",
		engine.QuoteName(name), strings.Join(parameters, ", "), engine.QuoteName(inner), strings.Join(members, ", ")))
}

// Tables returns the names that a query reads from, such as t in FROM t, and a.csv in FROM 'a.csv'.
// It refuses anything but one SELECT statement.
func (d *Database) Tables(ctx context.Context, query string) ([]string, error) {
	tree := "json_serialize_sql(" + engine.QuoteString(query) + ")"
	parsed, err := d.db.Query(ctx, "SELECT t ->> 'error_message', json_array_length(t -> 'statements') = 1 FROM (SELECT "+tree+" AS t)")
	switch {
	case err != nil:
		return nil, err
	case !parsed.Rows[0][0].IsNull():
		return nil, fault.Inputf("cannot run the query: %s", strings.Replace(parsed.Rows[0][0].String(), "serialized to json", "run", 1))
	case !parsed.Rows[0][1].Bool():
		return nil, fault.Inputf("write exactly one SELECT statement")
	}
	found, err := d.db.Query(ctx, "SELECT DISTINCT value ->> 'table_name' FROM json_tree("+tree+
		") WHERE type = 'OBJECT' AND (value ->> 'type') = 'BASE_TABLE' AND (value ->> 'schema_name') = '' ORDER BY 1")
	if err != nil {
		return nil, err
	}
	names := make([]string, len(found.Rows))
	for i, row := range found.Rows {
		names[i] = row[0].String()
	}
	return names, nil
}
