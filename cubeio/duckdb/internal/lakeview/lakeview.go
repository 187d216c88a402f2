// Package lakeview writes the SQL that reads the files of a Delta or Iceberg table as one relation.
// Files of the same layout share a scan, which gives their columns the table's names and types,
// and the relation is the UNION ALL of the scans.
package lakeview

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/cubeio/internal/lake"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Union is a table's relation.
type Union struct {
	// From is the relation as it stands after FROM.
	From string
	// Groups are the files of each scan.
	Groups []sparse.Group
	// Unreadable are the columns that fail the queries that use them, and no others.
	Unreadable []string
}

// branch is the files that have the same columns, in themselves and in their partitions.
type branch struct {
	layout layout
	first  lake.File
	locals []string
}

// Build reads the footers of a table's files. Messages call the table by name.
func Build(ctx context.Context, db *engine.DB, name string, table *lake.Table) (*Union, error) {
	u := &Union{}
	for _, column := range table.Columns {
		if sqlType(column) == "" {
			u.Unreadable = append(u.Unreadable, column.Name)
		}
	}
	values := newPartitions(table)
	if err := values.check(ctx, db, name); err != nil {
		return nil, err
	}
	locals, err := place(ctx, db, table.Files, values)
	if err != nil {
		return nil, err
	}
	branches, err := sortByLayout(ctx, table.Files, locals)
	if err != nil {
		return nil, err
	}
	var scans []string
	for _, b := range branches {
		list := engine.QuotePaths(b.locals)
		u.Groups = append(u.Groups, sparse.Group{Paths: b.locals, List: list})
		selected, err := b.columns(table, values)
		if err != nil {
			return nil, fault.Inputf("%s %w; rewrite the file with the table's engine, "+
				"or export the table as plain Parquet", b.first.Path, err)
		}
		scans = append(scans, fmt.Sprintf("SELECT %s FROM read_parquet(%s, %s)",
			selected, list, values.scanOptions(b.first)))
	}
	if len(scans) == 0 {
		selected, _ := branch{}.columns(table, values) // without a file, nothing can be amiss
		scans = []string{"SELECT " + selected + " WHERE false"}
	}
	u.From = "(" + strings.Join(scans, " UNION ALL ") + ")"
	return u, nil
}

// place returns the paths at which DuckDB can read the files.
func place(ctx context.Context, db *engine.DB, files []lake.File, values partitions) ([]string, error) {
	members := make([]sparse.Member, len(files))
	for i, file := range files {
		path, err := storage.Absolute(file.Path)
		if err != nil {
			return nil, err
		}
		members[i] = sparse.Member{Path: path, Partition: values.folders(file)}
	}
	locals, err := db.Input.Place(ctx, members, db.Scratch())
	if missing, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(err, fs.ErrNotExist) {
		return nil, lake.Missing(missing.Path)
	}
	return locals, err
}

func sortByLayout(ctx context.Context, files []lake.File, locals []string) (branches []branch, err error) {
	numbers := map[string]int{}
	for i, file := range files {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		progress.Report(ctx, "reading footers: file %d of %d", i+1, len(locals))
		layout, err := readLayout(locals[i])
		if err != nil {
			return nil, fault.Inputf("%s cannot be read as Parquet (%w); copy the table again, or restore it",
				file.Path, err)
		}
		key := fmt.Sprintf("%s%q", layout.signature, slices.Sorted(maps.Keys(file.Partition)))
		if _, seen := numbers[key]; !seen {
			numbers[key] = len(branches)
			branches = append(branches, branch{layout: layout, first: file})
		}
		branches[numbers[key]].locals = append(branches[numbers[key]].locals, locals[i])
	}
	return branches, nil
}

// columns returns the SQL of the table's columns in a branch's scan.
func (b branch) columns(table *lake.Table, values partitions) (string, error) {
	if table.NeedsIDs && len(b.layout.fields) > 0 && !hasIDs(b.layout.fields) {
		return "", errors.New("has no field IDs, and the table does not say which of its columns is which")
	}
	selected := make([]string, len(table.Columns))
	for i, column := range table.Columns {
		value, err := fieldValue(column, b.layout.fields, engine.QuoteName, 0)
		if err != nil {
			return "", err
		}
		if _, constant := b.first.Partition[column.Name]; constant {
			value = values.value(column.Name)
		}
		kind := sqlType(column)
		if kind == "" {
			message := fmt.Sprintf("column %q has a type that hocabeam does not read, such as variant or geometry; "+
				"leave it out, or store what you need of it in a column of its own", column.Name)
			value, kind = "error("+engine.QuoteString(engine.OwnMessage+message)+")", "VARCHAR"
		}
		selected[i] = fmt.Sprintf("CAST(%s AS %s) AS %s", value, kind, engine.QuoteName(column.Name))
	}
	return strings.Join(selected, ", "), nil
}
