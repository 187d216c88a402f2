package duckdb

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// load makes the rows at a path a relation of the database, under a name that it does not have yet.
func load(ctx context.Context, db *engine.DB, name, path string, options Options) (sqlstage.Source, error) {
	if source, found, err := loadLakeTable(ctx, db, name, path, options); found || err != nil {
		return source, err
	}
	read, err := readOutsideLakeTables(ctx, db, path, options)
	if err != nil {
		return sqlstage.Source{}, err
	}
	source := sqlstage.Source{From: engine.QuoteName(name), Name: textfile.Name(path), Remarks: read.Remarks, Notes: read.Notes, Warnings: read.Warnings}
	if len(read.Parquet) > 0 {
		err = loadParquet(ctx, db, &source, read, tabular.Options(options))
	} else if err = loadText(ctx, db, source.From, read); err == nil {
		err = loadTextTotals(ctx, db, source.From, read)
	}
	for _, column := range read.Columns {
		if column.Trouble != "" {
			source.Aside = append(source.Aside, column.Name)
		}
	}
	source.Notes, source.Warnings = abridged(source.Notes, "notes"), abridged(source.Warnings, "warnings")
	return source, err
}

// abridged keeps a thousand files with the same flaw from filling the screen.
func abridged(messages []string, what string) []string {
	const most = 20
	if len(messages) <= most {
		return messages
	}
	gap := fmt.Sprintf("%d more %s on reading the input are not shown", len(messages)-most, what)
	return slices.Concat(messages[:most/2], []string{gap}, messages[len(messages)-most/2:])
}

// loadText makes a view. A column in trouble fails the queries that use it, and no others.
func loadText(ctx context.Context, db *engine.DB, relation string, read *tabular.Result) (err error) {
	from := "read_parquet(" + engine.QuotePath(read.Path) + ", hive_partitioning = false)"
	var selected []string
	for i, column := range read.Columns {
		value := fmt.Sprintf("c%d", i)
		switch {
		case column.Unused:
			continue
		case column.Trouble != "":
			value = "CAST(error(" + engine.QuoteString(engine.OwnMessage+column.Trouble) + ") AS " + db.Dialect().Types[column.Kind] + ")"
		case column.Kind == cube.KindBool:
			value += "::BOOLEAN"
		case column.NumberedTime:
			if value, err = numberedTime(ctx, db, from, value, column.Column, column.KeepMidnights); err != nil {
				return err
			}
		}
		selected = append(selected, value+" AS "+engine.QuoteName(column.Name))
	}
	return db.Exec(ctx, "CREATE VIEW "+relation+" AS SELECT "+strings.Join(selected, ", ")+" FROM "+from)
}
