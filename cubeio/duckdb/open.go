// Package duckdb opens files as cubes, with an embedded DuckDB as their SQL engine. It needs cgo;
// without it, as on a worker, the package builds and Open fails.
package duckdb

import (
	"context"
	"errors"
	"io"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/gather"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Options settle what a file leaves ambiguous. The zero value detects everything. Messages name
// an option by its flag: --date-order for DateOrder, whose key in a job file is date_order.
type Options struct {
	Encoding   string            `json:"encoding,omitempty" doc:"encoding of text files, such as windows-1251 or shift_jis (default: UTF-8, UTF-16 or Windows-1252, as detected)"`
	Separator  string            `json:"separator,omitempty" doc:"what separates values: comma, semicolon, tab, pipe, space or one character (default: detected)"`
	HeaderLine int               `json:"header_line,omitempty" doc:"line of the header, counted from 1; the lines above it are skipped (default: detected)"`
	NoHeader   bool              `json:"no_header,omitempty" doc:"the first row is data, and the columns are column1, column2 and so on"`
	Sheet      string            `json:"sheet,omitempty" doc:"sheet of an xlsx workbook (default: the first visible one that holds a table)"`
	Range      string            `json:"range,omitempty" doc:"cells that hold the table, as in a spreadsheet: B3:F20, B3:F, B:F or 3:20 (default: all, up to the next table)"`
	Decimal    string            `json:"decimal,omitempty" doc:"decimal mark where 1,234 or 1.234 leaves it open: point or comma"`
	DateOrder  string            `json:"date_order,omitempty" doc:"order of dates such as 01/02/2024: dmy, mdy or ymd"`
	Missing    []string          `json:"missing,omitempty" doc:"cells that stand for no value, in any column"`
	Types      map[string]string `json:"types,omitempty" doc:"columns to read as text, number, date or time, such as zip=text"`
	KeepTotals bool              `json:"keep_totals,omitempty" doc:"keep the rows that are totals of other rows"`
	DropTotals bool              `json:"drop_totals,omitempty" doc:"also leave out the rows that look like totals, though only their label or only the sums say so"`
	KeepBlanks bool              `json:"keep_blanks,omitempty" doc:"do not fill down the fields that stand on an order's first line only"`
	// Stdin is what the path - reads. Nil is the process's standard input.
	Stdin io.Reader `json:"-"`
}

// Open returns the base table that a file, a glob, a folder or - holds: CSV, TSV, JSON, Parquet or
// xlsx, with or without gzip or zstd, on disk or in object storage. The folder of a Delta or Iceberg
// table is read at its current snapshot. The caller closes it.
func Open(ctx context.Context, path string, options Options) (*sqlstage.Table, error) {
	return openTable(ctx, func(db *engine.DB) (sqlstage.Source, error) {
		db.Input = sparse.NewTable(db, db.Scratch())
		source, err := load(ctx, db, "input", path, options)
		return spell(ctx, source, err)
	})
}

// openTable loads one source into a database of its own, which closes with the table.
func openTable(ctx context.Context, loadInto func(*engine.DB) (sqlstage.Source, error)) (*sqlstage.Table, error) {
	db, err := engine.Open(ctx)
	if err != nil {
		return nil, err
	}
	source, err := loadInto(db)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	gathering, err := gather.IfWorthwhile(ctx, db)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	table, err := sqlstage.New(ctx, gathering, source)
	if err != nil {
		return nil, errors.Join(err, gathering.Close())
	}
	return table, nil
}
