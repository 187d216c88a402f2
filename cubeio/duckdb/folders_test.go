//go:build cgo

package duckdb

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// folderCase is what some columns of a folder must hold, wherever it lies and whoever scans it.
type folderCase struct {
	columns string
	options Options
	// rows are sorted, and separated by " / ".
	rows string
	// Each is a part of some such message. Without a warning here, there must be none, unless mayWarn.
	warning, failure string
	mayWarn          bool
	// text says that the files are not Parquet, so that no scan is spread.
	text bool
}

func (c folderCase) check(t *testing.T, folder string) {
	t.Helper()
	remote, served := newBucketFolder(t)
	must(t, os.CopyFS(served, os.DirFS(folder)))
	for _, path := range []string{folder, remote} {
		c.checkAt(t, path)
	}
}

func (c folderCase) checkAt(t *testing.T, path string) {
	t.Helper()
	table, err := Open(t.Context(), path, c.options)
	must(t, err)
	defer func() { must(t, table.Close()) }()
	db, query := table.Engine().(*engine.DB), "SELECT "+c.columns+" FROM input"
	if c.failure != "" {
		if _, err := db.Query(t.Context(), query); !strings.Contains(fmt.Sprint(err), c.failure) {
			t.Errorf("%s: got the error %v, want one with %q", path, err, c.failure)
		}
		return
	}
	warnings := strings.Join(table.Source().Warnings, "\n")
	if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" && !c.mayWarn {
		t.Errorf("%s: got the warnings %q, want %q", path, warnings, c.warning)
	}
	scans := map[string][]string{"whole": linesOf(t, db, query)}
	if !c.text {
		scans["spread"] = linesOfParts(t, db, query)
	}
	for how, lines := range scans {
		if got := strings.Join(slices.Sorted(slices.Values(lines)), " / "); got != c.rows {
			t.Errorf("%s, %s:\ngot  %s\nwant %s", path, how, got, c.rows)
		}
	}
}

func linesOf(t *testing.T, db *engine.DB, query string) []string {
	t.Helper()
	rows, err := db.Query(t.Context(), query)
	must(t, err)
	return strings.Split(dump(rows), " / ")[1:]
}

// linesOfParts runs a query as the workers of a spread scan do.
func linesOfParts(t *testing.T, launcher *engine.DB, query string) (lines []string) {
	t.Helper()
	unused := func(context.Context, *slicing.Scan) (*slicing.Slices, error) { return nil, nil }
	division, err := launcher.Split(t.Context(), query, slicing.Workers{Parts: 2, SharedPaths: true, Run: unused})
	if err != nil || division.Parts == 0 {
		t.Fatalf("the scan is not spread: %s, %v", division.Obstacle, err)
	}
	for part := range division.Parts {
		db := openDB(t)
		db.Input = sparse.NewTable(db, db.Scratch())
		view, err := db.Input.Take(t.Context(), division, part, engine.QuotePaths)
		must(t, err)
		must(t, db.Exec(t.Context(), view))
		lines = append(lines, linesOf(t, db, query)...)
	}
	return lines
}

func TestFoldersAsWritersLeaveThem(t *testing.T) {
	t.Parallel()
	const days = "2024-03-01,100 / 2024-03-01,50 / 2024-03-02,100 / 2024-03-02,50 / 2024-03-03,100 / 2024-03-03,50"
	for name, c := range map[string]folderCase{
		"file-without-extension-dropped": {columns: "day, sales", rows: days},
		"uncommitted-file-counted":       {columns: "day, sales", rows: days, warning: "did not commit"},
		"manifest-read-as-row":           {columns: "count(*), sum(sales)", rows: "18,1818", text: true},
		"control-a-separator": {
			columns: "count(*), count(column2), count(DISTINCT (day, column1))",
			rows:    "6,3,6", warning: "Ctrl-A", text: true,
		},
		"decimal-scale-rounded": {
			columns: "day(day), shop, sales",
			rows:    "1,north,3 / 1,south,2 / 2,north,0.49 / 2,south,0.45 / 3,north,0.51 / 3,south,0.4",
		},
		"code-split-by-type": {
			columns: "shop, sales", rows: "11,100 / 11,100 / 12,50 / 12,50", warning: `column "shop" holds numbers in`,
		},
		"timestamp-units-differ": {
			columns: `"at", sales`,
			rows:    "2024-03-01 23:30:00,1 / 2024-03-02 23:30:00,2 / 2024-03-03 23:30:00,4 / 9999-12-31 00:00:00,8",
		},
		"folder-key-hides-column": {
			columns: "CASE WHEN created >= '2024-03-03 12:00:00' THEN sales ELSE 0 END", rows: "0 / 0 / 0 / 0 / 0 / 50",
		},
		"timestamp-partition-is-text": {
			columns: "hour(ts)", rows: strings.Repeat("0 / ", 6) + strings.Repeat("13 / ", 5) + "13",
		},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, filepath.Join("..", "..", "testdata", "cases", name, "sales")) })
	}
}

// writeFolder takes contents that begin with SELECT for a query, whose result it writes as Parquet.
func writeFolder(t *testing.T, db *engine.DB, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, contents := range files {
		path := filepath.Join(folder, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		if strings.HasPrefix(contents, "SELECT") {
			must(t, db.Exec(t.Context(), "COPY ("+contents+") TO "+engine.QuoteString(path)+" (FORMAT parquet)"))
		} else {
			must(t, os.WriteFile(path, []byte(contents), 0o600))
		}
	}
	return folder
}

func TestTypesThatDifferBetweenFiles(t *testing.T) {
	t.Parallel()
	const large, digits = "9007199254740993", "1234567890123456789012345678901234567"
	as := func(asked string) Options { return Options{Types: map[string]string{"x": asked}} }
	db := openDB(t)
	for _, c := range []struct {
		a, b string
		folderCase
	}{
		{large, "1::DECIMAL(10,0)", folderCase{rows: "1 / " + large}},
		{large, "0.5::DOUBLE", folderCase{failure: "more digits than a common type can keep"}},
		{large, "0.5::DOUBLE", folderCase{options: as("text"), rows: "0.5 / " + large}},
		{large, "2::DOUBLE", folderCase{options: as("number"), columns: "x::BIGINT", rows: "2 / 9007199254740992"}},
		{digits + "::DECIMAL(38,0)", "0.25::DECIMAL(38,2)", folderCase{failure: "more digits"}},
		{"16777217", "0.5::FLOAT", folderCase{columns: "(2 * x)::BIGINT", rows: "1 / 33554434"}},
		{"-1", "18446744073709551615::UBIGINT", folderCase{rows: "-1 / 18446744073709551615"}},
		{"true", "0", folderCase{rows: "0 / 1"}},
		{"110.00::DECIMAL(9,2)", "'110'", folderCase{rows: "110 / 110", warning: "read as text"}},
		{"1.5::DOUBLE", "'2'", folderCase{options: as("number"), columns: "x * 2", rows: "3 / 4"}},
		{"encode('Köln')", "'Köln'", folderCase{rows: "Köln / Köln"}},
		{"NULL::DOUBLE", "DATE '2024-03-01'", folderCase{columns: "day(x)", rows: "1 / NULL"}},
		{"NULL", "true", folderCase{rows: "NULL / true"}},
		{"DATE '2024-03-01'", "TIMESTAMPTZ '2024-03-01 10:00:00+01'", folderCase{columns: "hour(x)", rows: "0 / 9"}},
		{"DATE '2024-03-01'", "20240301", folderCase{rows: "2024-03-01 / 20240301", warning: "dates or times in"}},
		{"{'y': 1::DECIMAL(38,0)}", "{'y': 0.25::DECIMAL(38,2)}", folderCase{columns: `"x.y"`, rows: "0.25 / 1"}},
		{"{'y': 1}", "{'y': {'z': 2}}", folderCase{columns: `"x.y.z"`, rows: "2 / NULL", warning: `"x.y.z"`}},
		{"[1]", "[2.5::DOUBLE]", folderCase{columns: "x[1]", rows: "1 / 2.5"}},
		{"[1::DECIMAL(38,0)]", "[0.25::DECIMAL(38,2)]", folderCase{columns: "x[1]", rows: "0.25 / 1"}},
	} {
		t.Run(c.a+" and "+c.b, func(t *testing.T) {
			if c.columns == "" {
				c.columns = "x"
			}
			files := map[string]string{"a.pq": "SELECT " + c.a + " x", "b.pq": "SELECT " + c.b + " x"}
			c.check(t, writeFolder(t, db, files))
		})
	}
}

func TestFoldersAsColumns(t *testing.T) {
	t.Parallel()
	type files = map[string]string
	const row = "SELECT 1 AS n"
	db := openDB(t)
	for name, c := range map[string]struct {
		files files
		folderCase
	}{
		"own column beside another key": {
			files{"k=a%2Fb/n=5/p.pq": row, "k=__HIVE_DEFAULT_PARTITION__/n=6/p.pq": row},
			folderCase{columns: "k, n", rows: "NULL,1 / a/b,1"},
		},
		"own column in some files": {
			files{"N=01/p.pq": row, "N=02/p.pq": "SELECT 1 AS other"},
			folderCase{columns: "n + 1", rows: "2 / 3", warning: `"other"`},
		},
		"own blank": {
			files{"k=a/p.csv": "k,n\n,1\nb,2\n"},
			folderCase{columns: "k, n", rows: "NULL,1 / b,2", text: true},
		},
		"odd values": {files{"k=a=b/p.pq": row, "k=why?/p.pq": row}, folderCase{columns: "k", rows: "a=b / why?"}},
		"codes": {
			files{"k=007/p.pq": row, "k=1/p.pq": row, "k=/p.pq": row},
			folderCase{columns: "k", rows: "007 / 1 / NULL"},
		},
		"offsets": {
			files{"k=2024-03-01T10%3A00%3A00+01%3A00/p.pq": row, "k=2024-03-01 05%3A00%3A00.000000Z/p.pq": row},
			folderCase{columns: "hour(k)", rows: "5 / 9"},
		},
		"minutes": {files{"k=2024-03-01T10%3A30/p.pq": row}, folderCase{columns: "minute(k)", rows: "30"}},
		"Hive's words": {
			files{"000000_0": "north\x01a\x02b\nsouth\x01\\N\n"},
			folderCase{columns: "column1, length(column2)", rows: "north,3 / south,NULL", warning: "Ctrl-A", text: true},
		},
		"Ctrl-A with a header": {
			files{"part-0.csv": "shop\x01n\nnorth\x011\n"},
			folderCase{columns: "shop, n", rows: "north,1", warning: "duckdb.Options.NoHeader", text: true},
		},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, writeFolder(t, db, c.files)) })
	}
}

func TestWorkingFolderIsNoPartition(t *testing.T) {
	folder := writeFolder(t, openDB(t), map[string]string{"n=9/other=1/t/k=a/p.pq": "SELECT 1 AS n"})
	t.Chdir(filepath.Join(folder, "n=9", "other=1"))
	folderCase{columns: "*", rows: "1,a"}.checkAt(t, "t")
}

// FuzzPartitionType checks that DuckDB can cast a folder's value to the type that is chosen for it.
func FuzzPartitionType(f *testing.F) {
	for _, seed := range []string{
		"7", "-0.5", "TRUE", "2024-3-1", "2024-03-01T10:30", "2024-03-01 10:30:00.5+01:00", "0000-1-1 T0:00",
	} {
		f.Add(seed)
	}
	db := openDB(f)
	f.Fuzz(func(t *testing.T, value string) {
		if sqlType := partitionType([]string{value}, numberFamily); sqlType != "VARCHAR" {
			_, err := db.Query(t.Context(), "SELECT "+engine.QuoteString(value)+"::"+sqlType)
			must(t, err)
		}
	})
}
