//go:build cgo

package pipeline_test

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// domains hold the values that are easily confused: NULL, "*", "NULL", "", and texts that differ
// only after their twelfth byte.
func domains() [][]cube.Value {
	day := time.Date(1969, 12, 31, 0, 0, 0, 0, time.UTC)
	var wide []cube.Value
	for i := range 3000 {
		wide = append(wide, cube.Int(int64(i*i-9)))
	}
	return [][]cube.Value{
		{cube.Text("a"), {}, cube.Text("*"), cube.Text("NULL"), cube.Text("")},
		{cube.Text("a rather long name 1"), cube.Text("a rather long name 2"), cube.Text(`it's "ü"`), cube.Text("twelve bytes")},
		{cube.Int(0), cube.Int(-1), {}, cube.Int(math.MaxInt64)},
		{cube.Bool(true), cube.Bool(false), {}},
		{cube.Float(0), cube.Float(-2.5), cube.Float(math.Inf(1)), {}},
		{cube.Date(day), cube.Date(day.AddDate(50, 0, 0))},
		{cube.Timestamp(day.Add(time.Microsecond)), cube.Timestamp(day), {}},
		{cube.Text("constant")},
		wide,
	}
}

// randomEvents has few distinct measures, so that ties are common, and all are multiples of a
// quarter, so that every way of adding them up is exact.
func randomEvents(r *rand.Rand) (dims []cube.Column, events []event) {
	var values [][]cube.Value
	for i := range 1 + r.IntN(4) {
		values = append(values, pick(r, domains()...))
		dims = append(dims, cube.Column{Name: []string{"b", "a b", `d"`, "select"}[i], Kind: values[i][0].Kind()})
	}
	lowest, unit, users := pick(r, 0, -3), pick(r, 1, 0.25, 1<<30), pick[int64](r, 3, 200)
	for range pick(r, 2, 12, 40, 40, 350) {
		e := event{dims: map[string]cube.Value{}, test: r.IntN(2) == 0, user: r.Int64N(users), y: float64(1 + r.IntN(3))}
		if e.x = float64(lowest+r.IntN(6)) * unit; r.IntN(8) == 0 {
			e.x = math.NaN()
		}
		for i, d := range dims {
			e.dims[d.Name] = values[i][r.IntN(1+r.IntN(len(values[i])))]
		}
		events = append(events, e)
	}
	return dims, events
}

func openRows(t *testing.T, columns []cube.Column, rows [][]cube.Value) *sqlstage.Table {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rows.parquet")
	check(t, storage.Write(t.Context(), path, storage.Scratch, func(w io.Writer) error {
		return parquetrows.Write(w, columns, func(add func([]cube.Value) error) error {
			for _, row := range rows {
				check(t, add(row))
			}
			return nil
		})
	}))
	return openFile(t, path)
}

func openFile(t *testing.T, path string) *sqlstage.Table {
	t.Helper()
	table, err := duckdb.Open(t.Context(), path, duckdb.Options{})
	check(t, err)
	t.Cleanup(func() { check(t, table.Close()) })
	return table
}

func openEvents(t *testing.T, dims []cube.Column, events []event) *sqlstage.Table {
	t.Helper()
	var rows [][]cube.Value
	for _, e := range events {
		row := []cube.Value{cube.Bool(e.test), cube.Int(e.user), cube.Float(e.x), cube.Float(e.y)}
		for _, d := range dims {
			row = append(row, e.dims[d.Name])
		}
		rows = append(rows, row)
	}
	columns := []cube.Column{{Name: "is_test", Kind: cube.KindBool}, {Name: "user", Kind: cube.KindInt}, {Name: "x", Kind: cube.KindFloat}, {Name: "y", Kind: cube.KindFloat}}
	return openRows(t, append(columns, dims...), rows)
}

// warehouse makes DuckDB work as BigQuery does: no scan, few grouping sets in a query, and
// exports that come in several files, some empty, which split slices.
type warehouse struct{ sqlstage.Engine }

func (w warehouse) Dialect() sqlstage.Dialect {
	dialect := w.Engine.Dialect()
	dialect.GroupingSetsPerQuery = 3
	return dialect
}

func (w warehouse) Export(ctx context.Context, sql, folder string) (all []string, err error) {
	for part := range 3 {
		files, err := w.Engine.Export(ctx, fmt.Sprintf("SELECT * FROM (%s) AS r WHERE hash(r) %% 3 = %d", sql, part), filepath.Join(folder, fmt.Sprint(part)))
		if err != nil {
			return nil, err
		}
		all = append(all, files...)
	}
	return all, nil
}

func asWarehouse(t *testing.T, table *sqlstage.Table) *sqlstage.Table {
	t.Helper()
	wrapped, err := sqlstage.New(t.Context(), warehouse{table.Engine()}, table.Source())
	check(t, err)
	return wrapped
}

func lines(t *testing.T, result *cubeio.Cube) (all []string) {
	t.Helper()
	regions, err := result.Regions(t.Context())
	check(t, err)
	for _, cell := range regions {
		all = append(all, line(cell))
	}
	return all
}

func sameLines(t *testing.T, got, want []string) {
	t.Helper()
	if slices.Equal(got, want) {
		return
	}
	at := 0
	for at < min(len(got), len(want)) && got[at] == want[at] {
		at++
	}
	t.Errorf("got %d regions and want %d; from region %d\ngot  %q\nwant %q", len(got), len(want), at, got[at:min(at+2, len(got))], want[at:min(at+2, len(want))])
}
