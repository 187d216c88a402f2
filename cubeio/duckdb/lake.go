//go:build cgo

package duckdb

import (
	"context"
	"fmt"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/lakeview"
	"github.com/hocabeam/hocabeam/cubeio/internal/lake"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// loadLakeTable makes a view of the Delta or Iceberg table at a path, if there is one.
func loadLakeTable(ctx context.Context, db *engine.DB, name, path string,
	options Options) (sqlstage.Source, bool, error) {
	table, err := lake.Open(ctx, path)
	if table == nil {
		return sqlstage.Source{}, false, err
	}
	source := sqlstage.Source{From: engine.QuoteName(name), Name: path, Remarks: map[string]string{}}
	source.Notes = []string{fmt.Sprintf("%s is %s", path, table.Snapshot)}
	err = viewOfLakeTable(ctx, db, &source, table, tabular.Options(options))
	return source, true, err
}

func viewOfLakeTable(ctx context.Context, db *engine.DB, source *sqlstage.Source, table *lake.Table,
	options tabular.Options) error {
	union, err := lakeview.Build(ctx, db, source.Name, table)
	if err != nil {
		return err
	}
	source.Aside = union.Unreadable
	from, err := withFields(ctx, db, source, union.From)
	if err != nil {
		return err
	}
	empty, err := db.Query(ctx, "FROM "+from+" LIMIT 0")
	if err != nil {
		return err
	}
	var files []string
	for _, group := range union.Groups {
		files = append(files, group.Paths...)
	}
	if len(files) > 0 {
		read, err := readFooters(ctx, files)
		if err != nil {
			return err
		}
		from, err = withWritersTimes(ctx, parquetTimes{db, source, read, from}, empty.Columns, options)
		if err != nil {
			return err
		}
	}
	selected, err := retyped(ctx, db, source, from, empty.Columns, options)
	if err != nil {
		return err
	}
	view := "CREATE VIEW " + source.From + " AS SELECT " + strings.Join(selected, ", ") + " FROM " + from
	if len(union.Groups) > 0 {
		db.Input.Define(view, union.Groups) // workers run it on their own files
	}
	return db.Exec(ctx, view)
}

// readOutsideLakeTables reads plain files. It refuses those of a table, before any of them is opened.
func readOutsideLakeTables(ctx context.Context, db *engine.DB, path string, options Options) (*tabular.Result, error) {
	var warning string
	standIns := func(ctx context.Context, files []string) (_ map[string]string, err error) {
		if warning, err = lake.RefuseParts(ctx, path, files); err != nil {
			return nil, err
		}
		return db.Input.StandIns(ctx, files)
	}
	read, err := tabular.Read(ctx, path, db.Scratch(), tabular.Options(options), standIns)
	if err == nil && warning != "" {
		read.Warnings = append(read.Warnings, warning)
	}
	return read, err
}
