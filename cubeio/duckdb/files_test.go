//go:build cgo

package duckdb

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestSeveralFiles(t *testing.T) {
	db := openDB(t)
	t.Chdir(t.TempDir())
	for file, contents := range map[string]string{
		"mixed/1.csv": "city,n\nKöln,1\n", "mixed/2.tsv": "N\tCity\n2\tOslo\n", "mixed/README.md": "ours",
		"uneven/1.csv": "a\n1\n", "uneven/2.jsonl": `{"a":"x","b":2}`, "uneven/3.csv": "",
		"hive/y=2020/c=a%2Fb/p.csv": "n\n1\n", "hive/y=2021/c=__HIVE_DEFAULT_PARTITION__/p.csv": "n\n2\n",
		"cut.parquet": "PAR1 and no more", "both/a.csv": "a\n1\n", "both/b.parquet": "SELECT 1 AS a",
		"pq/y=2020/[a].parquet": "SELECT 'Köln' AS city, 1 AS n", "pq/y=2021/a.parquet": "SELECT 2 AS n, 'Oslo' AS city",
		"pq2/a.parquet": "SELECT 1 AS a", "pq2/b.parquet": "SELECT 1.5::DOUBLE AS a, 2 AS b",
		"totals.parquet": "SELECT * FROM (VALUES ('Köln', 1), ('Total', 3), ('Oslo', 2)) t(city, n)",
		"struct.parquet": "SELECT {'os': 'x', 'screen': {'wide': true}} AS d",
		"types.parquet":  "SELECT 1700000000 AS t, '2024-01-31T00:00:00+01:00' AS d, 7 AS z, 'inf'::DOUBLE AS f",
	} {
		must(t, os.MkdirAll(filepath.Dir(file), 0o777), os.WriteFile(file, []byte(contents), 0o600))
		if strings.HasPrefix(contents, "SELECT") {
			must(t, os.Remove(file), db.Exec(t.Context(), "COPY ("+contents+") TO "+engine.QuoteString(file)))
		}
	}
	piped, err := os.ReadFile("pq2/a.parquet")
	must(t, err)
	for path, f := range map[string]form{
		"mixed":                 {want: sales, note: "2 files"},
		"mixed/*sv":             {want: sales},
		"uneven":                {want: "a:text,b:int / 1,NULL / x,2", warning: `lack these columns, which are empty in their rows: "b"`, remark: "2.jsonl line 1"},
		"hive":                  {want: "y:int,c:text,n:int / 2020,a/b,1 / 2021,NULL,2"},
		"pq":                    {want: "city:text,n:int,y:int / Köln,1,2020 / Oslo,2,2021"},
		"pq/y=2020/[a].parquet": {want: "city:text,n:int / Köln,1"},
		"pq2/*.parquet":         {want: "a:float,b:int / 1,NULL / 1.5,2", warning: `"b"`},
		"-":                     {text: string(piped), want: "a:int / 1"},
		"totals.parquet":        {want: sales, warning: "totals.parquet row 2 is the total"},
		"struct.parquet":        {want: `d:text,d.os:text,d.screen.wide:bool / {"os":"x","screen":{"wide":true}},x,true`},
		"cut.parquet":           {failure: "damaged or cut short"},
		"both":                  {failure: "both Parquet and other files"},
		"absent.csv":            {failure: "does not exist"},
		"types.parquet": {
			options: Options{Types: map[string]string{"t": "date", "d": "date", "z": "text"}, Missing: []string{"inf"}},
			want:    "t:timestamp,d:date,z:text,f:float / 2023-11-14 22:13:20,2024-01-31,7,NULL",
		},
	} {
		t.Run(path, func(t *testing.T) { f.check(t, db, path) })
	}
}

func TestRemarkExplainsFailedSum(t *testing.T) {
	table, err := Open(t.Context(), testenv.File(t, "t.csv", "Order Date,n\n31.01.2020,1\n01.12.2019,lots\n"), Options{})
	must(t, err)
	defer func() { must(t, table.Close()) }()
	view, err := table.View(t.Context(), nil, cube.Features{Measures: []string{`count(*) filter (where "order date" >= '2020-01-01')`}})
	if err != nil || view.Rows[0][0].Float() != 1 {
		t.Errorf("got %v, %v", view, err)
	}
	if _, err = table.View(t.Context(), nil, cube.Features{Measures: []string{"sum(n)"}}); err == nil || !strings.Contains(err.Error(), "t.csv line 3") {
		t.Errorf("got the error %v", err)
	}
}

func TestWorkbooks(t *testing.T) {
	book := excelize.NewFile()
	style := func(id int, code string) int {
		s := &excelize.Style{NumFmt: id}
		if code != "" {
			s.CustomNumFmt = &code
		}
		made, err := book.NewStyle(s)
		must(t, err)
		return made
	}
	for name, rows := range map[string][][]any{
		"Sales": {{"Report"}, {}, {"city", "n"}, {"Köln", 1}, {"Oslo", 2}, {"Total", 3}},
		"Types": {
			{"day", "at", "share", "zip", "id", "ok", "price"},
			{45323, time.Date(2024, 2, 1, 13, 5, 9, 0, time.UTC), 0.123456, 1234, int64(1234567890123456789), true, 1.234},
		},
	} {
		_, err := book.NewSheet(name)
		must(t, err)
		for i, row := range rows {
			must(t, book.SetSheetRow(name, fmt.Sprint("A", i+1), &row))
		}
	}
	for cell, id := range map[string]int{"A2": style(14, ""), "C2": style(9, ""), "D2": style(0, "00000"), "G2": style(0, `[Red]0.0" days"`)} {
		must(t, book.SetCellStyle("Types", cell, cell, id))
	}
	must(t, book.SetCellStr("Sheet1", "A1", "A cover page"))
	saved, err := book.WriteToBuffer()
	must(t, err, book.DeleteSheet("Types"))
	oneSheet, err := book.WriteToBuffer()
	must(t, err)

	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	_, err = archive.CreateRaw(&zip.FileHeader{Name: "xl/styles.xml", UncompressedSize64: 1 << 30})
	must(t, err, archive.Close())

	checkForms(t, []form{
		{name: "first sheet with a table", text: oneSheet.String(), want: sales, note: "--sheet", warning: "row 6 is the total"},
		{
			name: "chosen sheet", text: saved.String(), options: Options{Sheet: "types"},
			want: "day:date,at:timestamp,share:float,zip:text,id:int,ok:bool,price:float / 2024-02-01,2024-02-01 13:05:09,0.123456,01234,1234567890123456789,true,1.234",
		},
		{name: "unknown sheet", text: saved.String(), options: Options{Sheet: "Sale"}, failure: `did you mean "Sales"`},
		{name: "cut short", text: saved.String()[:2000], failure: "cannot be read as an xlsx workbook"},
		{name: "too large", text: bomb.String(), failure: "unpacks to 1024 MiB"},
	})
}

func referenceFiles(t *testing.T, folder, pattern string, want int) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(testenv.Reference(t, folder), pattern))
	if err != nil || len(files) != want {
		t.Fatalf("found %d files, want %d: %v", len(files), want, err)
	}
	return files
}

func text(value cube.Value) string {
	if value.IsNull() {
		return ""
	}
	return value.String()
}

func TestCSVSpectrum(t *testing.T) {
	db := openDB(t)
	for _, file := range referenceFiles(t, "csv-spectrum", "csvs/*.csv", 11) {
		name := strings.TrimSuffix(filepath.Base(file), ".csv")
		answer := testenv.Reference(t, "csv-spectrum", "json", name+".json")
		contents, err := os.ReadFile(answer)
		var want []map[string]string
		must(t, err, json.Unmarshal(contents, &want))
		for _, path := range []string{file, answer} {
			source, err := load(t.Context(), db, path, path, Options{})
			must(t, err)
			table, got := rowsOf(t, db, source), []map[string]string{}
			for i, row := range table.Rows {
				got = append(got, map[string]string{})
				for j, value := range row {
					got[i][table.Columns[j].Name] = text(value)
				}
			}
			if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) || len(source.Warnings) > 0 {
				t.Errorf("%s: got %q and warnings %q, want %q", path, got, source.Warnings, want)
			}
		}
	}
}

func TestParquetTesting(t *testing.T) {
	db := openDB(t)
	tables := map[string]*cube.Table{}
	for _, file := range referenceFiles(t, "parquet", "*.parquet", 18) {
		source, err := load(t.Context(), db, file, file, Options{})
		must(t, err)
		if tables[file] = rowsOf(t, db, source); len(tables[file].Rows) == 0 {
			t.Errorf("%s has no rows", file)
		}
	}
	for _, answer := range referenceFiles(t, "parquet", "*_expect.csv", 4) {
		contents, err := os.ReadFile(answer)
		must(t, err)
		want, err := csv.NewReader(bytes.NewReader(contents)).ReadAll()
		must(t, err)
		got := tables[strings.TrimSuffix(answer, "_expect.csv")+".parquet"].Rows
		if !slices.EqualFunc(got, want[1:], func(row []cube.Value, cells []string) bool {
			return slices.EqualFunc(row, cells, func(value cube.Value, cell string) bool { return text(value) == cell })
		}) {
			t.Errorf("the rows differ from %s", answer)
		}
	}
}

func BenchmarkOpenCSV(b *testing.B) {
	var rows strings.Builder
	rows.WriteString("date,carrier,origin,dest,flights,cancelled,arrived,late,delay\n")
	for i := range 100_000 {
		fmt.Fprintf(&rows, "2011-%02d-%02d,C%d,IAH,D%d,%d,0,%d,1,%.2f\n", 1+i%12, 1+i%28, i%15, i%116, i%9, i%8, float64(i%997)/7)
	}
	path := testenv.File(b, "t.csv", rows.String())
	b.SetBytes(int64(rows.Len()))
	for b.Loop() {
		table, err := Open(b.Context(), path, Options{})
		must(b, err)
		must(b, table.Close())
	}
}
