// Package modeltest opens tables in DuckDB for tests, and runs crawls on them. It is slow to link, so a
// model's own tests use memcube and signaltest.
package modeltest

import (
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
)

// Open opens a file until the test ends.
func Open(t testing.TB, path string) *sqlstage.Table {
	t.Helper()
	table, err := duckdb.Open(t.Context(), path, duckdb.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = table.Close() })
	return table
}

// CSV returns the table that a text holds.
func CSV(t testing.TB, text string) *sqlstage.Table {
	t.Helper()
	return Open(t, testenv.File(t, "table.csv", text))
}

// Crawl runs a crawl on the direct runner, and returns the result and its ranked regions.
func Crawl(t testing.TB, c cube.Cube, params pipeline.CrawlParams) (*cubeio.Cube, []cube.Cell) {
	t.Helper()
	result, err := pipeline.Crawl(t.Context(), c, params, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	regions, err := result.Regions(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result, regions
}

// Signal returns a signal of one of a result's cells.
func Signal(t testing.TB, result cube.Cube, cell cube.Cell, name string) float64 {
	t.Helper()
	i, err := result.Schema().MeasureIndex(name)
	if err != nil {
		t.Fatal(err)
	}
	return cell.Measures[i].Float()
}
