package duckdb

import (
	"context"
	"fmt"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// mostSearchedCells keeps the search for totals to Parquet files that are reports. A larger one is
// read only as far as a query needs it.
const mostSearchedCells = 20_000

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
	totals, warnings, err := tabular.Totals(ctx, source.Name, db.Scratch(), rows, options)
	if source.Warnings = append(source.Warnings, warnings...); len(totals) == 0 {
		return "", err
	}
	numbers := strings.ReplaceAll(strings.Trim(fmt.Sprint(totals), "[]"), " ", ", ")
	return "(SELECT * FROM " + from + " WHERE file_row_number NOT IN (" + numbers + "))", nil
}
