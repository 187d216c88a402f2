package duckdb

import (
	"context"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// mostSearchedCells keeps the search for totals to Parquet files that are reports. A larger one is
// read only as far as a query needs it.
const mostSearchedCells = 20_000

const exceptRows = " WHERE file_row_number NOT IN ("

// withoutTotals returns the rows of one small file without its totals, or "" if none is left out.
func withoutTotals(ctx context.Context, db *engine.DB, source *sqlstage.Source, list string, columns int, options tabular.Options) (string, error) {
	size, err := db.Query(ctx, "SELECT num_rows FROM parquet_file_metadata("+list+")")
	if err != nil || options.KeepTotals || size.Rows[0][0].Int()*int64(columns) > mostSearchedCells {
		return "", err
	}
	from := "read_parquet(" + list + ", hive_partitioning = false)"
	rows, unreadable := db.Query(ctx, "FROM "+from)
	if unreadable != nil { // a column that is never used must stop nothing
		return "", context.Cause(ctx)
	}
	totals, read, err := tabular.Totals(ctx, source.Name, db.Scratch(), rows, options)
	if err != nil {
		return "", err
	}
	source.Warnings = append(source.Warnings, read.Warnings...)
	if len(totals) == 0 {
		return "", nil
	}
	db.LeaveOut(source.From, read.LeftOut)
	return "(SELECT * FROM " + from + exceptRows + engine.Numbers(totals) + "))", nil
}

// createWithTotals runs the definition of a view. If that leaves out totals, they get a view with the same columns.
func createWithTotals(ctx context.Context, db *engine.DB, view, definition string) error {
	if err := db.Exec(ctx, definition); err != nil || !strings.Contains(definition, exceptRows) {
		return err
	}
	totals := strings.Replace(definition, view, engine.TotalsOf(view), 1)
	return db.Exec(ctx, strings.Replace(totals, exceptRows, " WHERE file_row_number IN (", 1))
}

// loadTextTotals makes a view of the totals that a text file or a workbook was read without.
func loadTextTotals(ctx context.Context, db *engine.DB, view string, read *tabular.Result) error {
	if read.Totals == nil {
		return nil
	}
	db.LeaveOut(view, read.LeftOut)
	return loadText(ctx, db, engine.TotalsOf(view), read.Totals)
}
