package duckdb

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// loadParquet makes a view. It reads only the files' footers, unless the table is small or numbers become times.
func loadParquet(ctx context.Context, db *engine.DB, source *sqlstage.Source, read *tabular.Result, options tabular.Options) error {
	files, err := readFooters(ctx, read.Parquet)
	if err != nil {
		return err
	}
	groups, err := groupBySchema(ctx, db, files, read.ParquetNames)
	if err != nil && ctx.Err() == nil {
		return fault.Inputf("%s cannot be read as Parquet; it may be damaged or cut short: %w", source.Name, err)
	}
	if err != nil {
		return err
	}
	var data string
	if only := groups[0]; read.Expanded {
		err = addPartitions(groups, read.Parquet, read.ParquetNames)
	} else {
		data, err = withoutTotals(ctx, db, source, only.List, len(only.columns), options)
		only.from = cmp.Or(data, only.from)
	}
	if err != nil {
		return err
	}
	view, err := viewOfGroups(ctx, db, source, groups, files, options)
	if err != nil {
		return err
	}
	if data == "" { // a row has another number in a worker's part
		lists := make([]sparse.Group, len(groups))
		for i, g := range groups {
			lists[i] = g.Group
		}
		db.Input.Define(view, lists) // workers run it on their own files
	}
	return createWithTotals(ctx, db, source.From, view)
}

// viewOfGroups returns the statement that makes one table of the groups.
func viewOfGroups(ctx context.Context, db *engine.DB, source *sqlstage.Source, groups []*fileGroup,
	files *footers, options tabular.Options) (_ string, err error) {
	for _, g := range groups {
		if !slices.ContainsFunc(g.columns, func(c engine.Column) bool { return familyOf(c.SQLType) == structFamily }) {
			continue
		}
		if g.from, err = withFields(ctx, db, source, g.from); err != nil {
			return "", err
		}
		if g.columns, err = db.Describe(ctx, g.from); err != nil {
			return "", err
		}
	}
	from, err := unite(ctx, db, source, groups, options)
	if err != nil {
		return "", err
	}
	empty, err := db.Query(ctx, "FROM "+from+" LIMIT 0")
	if err != nil {
		return "", err
	}
	from, err = withWritersTimes(ctx, parquetTimes{db, source, files, from}, empty.Columns, options)
	if err != nil {
		return "", err
	}
	selected, err := retyped(ctx, db, source, from, empty.Columns, options)
	return "CREATE VIEW " + source.From + " AS SELECT " + strings.Join(selected, ", ") + " FROM " + from, err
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
		case tabular.IsTime(asked[i]) && column.Kind == cube.KindText:
			value = orFail(value, column.Name, "a date", "coalesce(TRY_CAST("+value+" AS TIMESTAMPTZ), try_strptime("+value+", "+monthFormats+")::TIMESTAMPTZ)")
		case tabular.IsTime(asked[i]) && column.Kind.Numeric():
			if value, err = numberedTime(ctx, db, from, value, column, asked[i] == tabular.AsTime); err != nil {
				return nil, err
			}
		case column.Kind == cube.KindText, column.Kind == cube.KindInt:
			source.Remarks[column.Name] = fmt.Sprintf("column %q is stored as %s; --types reads a column as another type", column.Name, column.Kind)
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
