package duckdb

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// loadParquet makes a view. It reads only the files' footers, unless the file is tiny or numbers are to become times.
func loadParquet(ctx context.Context, db *engine.DB, source *sqlstage.Source, read *tabular.Result, options tabular.Options) error {
	files := read.Parquet
	keys := tabular.PartitionKeys(files[0])
	for _, file := range files {
		if !slices.Equal(tabular.PartitionKeys(file), keys) {
			return fault.Inputf("%s and %s lie in folders of different partition keys; choose one layout with a glob", files[0], file)
		}
	}
	list := listOf(files)
	from := fmt.Sprintf("read_parquet(%s, union_by_name = %t, hive_partitioning = %t)", list, len(files) > 1, len(keys) > 0 && read.Expanded)
	empty, err := db.Query(ctx, "FROM "+from+" LIMIT 0")
	if err != nil && ctx.Err() == nil {
		return fault.Inputf("%s cannot be read as Parquet; it may be damaged or cut short: %w", source.Name, err)
	}
	if err != nil {
		return err
	}
	var data string
	if read.Expanded {
		err = warnOfPartialColumns(ctx, db, source, list, len(files))
	} else {
		data, err = withoutTotals(ctx, db, source, list, len(empty.Columns), options)
	}
	if err != nil {
		return err
	}
	if from, err = withFields(ctx, db, source, cmp.Or(data, from)); err == nil && source.Aside != nil {
		empty, err = db.Query(ctx, "FROM "+from+" LIMIT 0")
	}
	if err != nil {
		return err
	}
	selected, err := retyped(ctx, db, source, from, empty.Columns, options)
	if err != nil {
		return err
	}
	view := "CREATE VIEW " + source.From + " AS SELECT " + strings.Join(selected, ", ") + " FROM " + from
	if data == "" { // a row has another number in a worker's part
		db.Input.Define(view, list, files) // workers run it on their own files
	}
	return db.Exec(ctx, view)
}

func warnOfPartialColumns(ctx context.Context, db *engine.DB, source *sqlstage.Source, list string, files int) error {
	if files == 1 {
		return nil
	}
	partial, err := db.Query(ctx, fmt.Sprintf("SELECT min(name) FROM parquet_schema(%s) WHERE coalesce(num_children, 0) = 0 "+
		"GROUP BY lower(name) HAVING count(DISTINCT file_name) < %d ORDER BY 1", list, files))
	if err != nil || len(partial.Rows) == 0 {
		return err
	}
	names := make([]string, len(partial.Rows))
	for i, row := range partial.Rows {
		names[i] = row[0].String()
	}
	source.Warnings = append(source.Warnings, tabular.PartialColumns(names))
	return nil
}

// retyped returns the columns with the options applied that make sense where a file has types.
func retyped(ctx context.Context, db sqlstage.Engine, source *sqlstage.Source, from string, columns []cube.Column, options tabular.Options) ([]string, error) {
	asked, err := options.TypesOf(cube.Schema{Dimensions: columns}.DimensionNames())
	if err != nil {
		return nil, err
	}
	selected := make([]string, len(columns))
	for i, column := range columns {
		name := engine.QuoteName(column.Name)
		value := withoutMissing(name, column.Kind, options.Missing)
		switch {
		case asked[i] == tabular.AsText:
			value += "::VARCHAR"
		case asked[i] == tabular.AsNumber && !column.Kind.Numeric():
			value = orFail(value, column.Name, "a number", "TRY_CAST("+value+" AS DOUBLE)")
		case asked[i] == tabular.AsDate && column.Kind == cube.KindText:
			value = orFail(value, column.Name, "a date", "coalesce(TRY_CAST("+value+" AS TIMESTAMPTZ), try_strptime("+value+", "+monthFormats+")::TIMESTAMPTZ)")
		case asked[i] == tabular.AsDate && column.Kind.Numeric():
			if value, err = numberedTime(ctx, db, from, value, column); err != nil {
				return nil, err
			}
		case column.Kind == cube.KindText, column.Kind == cube.KindInt:
			source.Remarks[column.Name] = fmt.Sprintf("column %q is stored as %s; --types reads a column as text, number or date", column.Name, column.Kind)
		case column.Kind == cube.KindFloat:
			source.Remarks[column.Name] = fmt.Sprintf("if column %q holds NaN or infinity, --missing NaN,inf,-inf reads them as no value", column.Name)
		}
		selected[i] = value + " AS " + name
	}
	return selected, nil
}

const monthFormats = "['%Y-%m', '%Y/%m', '%m/%Y', '%b %Y', '%B %Y', '%b-%y', '%Y%m%d']"

// orFail returns a value's conversion, and fails the query where there is none.
func orFail(value, column, wanted, converted string) string {
	before := engine.QuoteString(fmt.Sprintf("%scolumn %q: \"", engine.OwnMessage, column))
	after := engine.QuoteString("\" is not " + wanted + " in a plain form; correct it, or read it as no value with --missing")
	return fmt.Sprintf("CASE WHEN %[1]s IS NOT NULL THEN coalesce(%[2]s, error(%[3]s || %[1]s || %[4]s)) END", value, converted, before, after)
}

func withoutMissing(value string, kind cube.Kind, missing []string) string {
	if len(missing) == 0 {
		return value
	}
	compared := value + "::VARCHAR"
	tests := make([]string, len(missing))
	for i, text := range missing {
		if tests[i] = compared + " = " + engine.QuoteString(text); kind.Numeric() {
			tests[i] = value + " = TRY_CAST(" + engine.QuoteString(text) + " AS DOUBLE)"
		}
	}
	return "(CASE WHEN " + strings.Join(tests, " OR ") + " THEN NULL ELSE " + value + " END)"
}
