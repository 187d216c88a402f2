//go:build cgo

package duckdb

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
)

// amongCommas is like column, with another separator.
func amongCommas(cells ...string) string {
	return "k,x\nk,\"" + strings.Join(cells, "\"\nk,\"") + "\"\n"
}

func TestClocksAndZones(t *testing.T) {
	times := func(cells ...string) string { return values("timestamp", cells...) }
	checkForms(t, []form{
		{name: "hour alone", text: column("Jan 31, 2024 3 p.m."), want: times("2024-01-31 15:00:00")},
		{name: "SQL Server", text: column("Jan 31 2024  3:28:01:250PM"), want: times("2024-01-31 15:28:01.25")},
		{name: "offset of a date", text: column("2024-01-31-05:00"), want: values("text", "2024-01-31-05:00"), warning: "line 2"},
		{name: "range", text: column("01.01.24 - 10.02.24"), want: values("text", "01.01.24 - 10.02.24")},
		{name: "mostly unknown", text: column("2024-01-31", "1 of 2", "2 of 3"), options: as("date"), failure: "in one form"},
		{name: "abbreviation", text: column("1/31/2024 10:00 PST"), want: times("2024-01-31 18:00:00"), note: "moved to UTC"},
		{name: "open abbreviation", text: column("1/31/2024 10:00 IST"), want: times("2024-01-31 10:00:00"), note: "several meanings"},
		{
			name: "open among others", text: column("1/31/2024 10:00 CST", "1/31/2024 11:00 JST"),
			want: times("2024-01-31 10:00:00", "2024-01-31 11:00:00"), warning: "without their zones",
		},
		{
			name: "places", text: column("2024-01-31 10:00 PT", "2024-07-31 10:00 America/Lima", "2024-07-31T10:00+02:00[Europe/Paris]"),
			want: times("2024-01-31 18:00:00", "2024-07-31 15:00:00", "2024-07-31 08:00:00"),
		},
	})
}

func TestWarningsOnTypesQuoteNoCell(t *testing.T) {
	db := openDB(t)
	for name, text := range map[string]string{
		"dates": column("2024-01-30", "2024-01-31", "private"),
		"clock": column("2024-01-31 10:00 private"),
	} {
		source, err := load(t.Context(), db, name, "-", Options{Stdin: strings.NewReader(text)})
		must(t, err)
		if said := fmt.Sprint(source.Notes, source.Warnings); source.Warnings == nil || strings.Contains(said, "private") {
			t.Errorf("%s: %s", name, said)
		}
	}
}

func TestMidnightsAreDates(t *testing.T) {
	days := values("date", "2024-03-31", "2024-04-01")
	berlin := column("2024-03-31T00:00:00+01:00", "2024-04-01T00:00:00+02:00")
	checkForms(t, []form{
		{name: "offsets", text: berlin, want: days, note: "--types x=time"},
		{name: "no zone", text: column("2024-03-31 00:00:00.000", "4/1/2024 12:00 AM"), options: Options{DateOrder: "mdy"}, want: days},
		{name: "abbreviations", text: column("2024-03-31 00:00 JST", "2024-04-01 00:00 IST"), want: days},
		{name: "JSON", text: `{"k":"k","x":"2024-03-31T00:00:00+09:00"}{"k":"k","x":"2024-04-01T00:00:00Z"}`, want: days},
		{name: "Unix times", text: column("1711843200000", "1711929600000"), options: as("date"), want: days},
		{name: "Unix times kept", text: column("1711843200"), options: as("time"), want: values("timestamp", "2024-03-31 00:00:00")},
		{name: "kept", text: berlin, options: as("time"), want: values("timestamp", "2024-03-30 23:00:00", "2024-03-31 22:00:00")},
		{
			name: "not all", text: column("2024-03-31T00:00:00+01:00", "2024-03-31T00:00:01+01:00"),
			want: values("timestamp", "2024-03-30 23:00:00", "2024-03-30 23:00:01"),
		},
	})
}

func TestOptionsAreNoDecimals(t *testing.T) {
	checkForms(t, []form{
		{name: "pairs", text: amongCommas("1,3", "3", "2,10"), want: values("text", "1,3", "3", "2,10"), note: "--decimal comma"},
		{name: "as ticked", text: amongCommas("3,1", "1"), want: values("text", "3,1", "1")},
		{name: "three", text: column("1,3", "1,2,4"), want: values("text", "1,3", "1,2,4"), remark: "lists"},
		{name: "two questions", text: "a,b\n\"1,2\",\"2,3\"\n2,3\n", want: "a:text,b:text / 1,2,2,3 / 2,3"},
		{name: "JSON", text: `{"k":"k","x":"1,3"}{"k":"k","x":"3"}`, want: values("text", "1,3", "3")},
		{name: "beside points", text: "a;b\n1,2;0.5\n2;1\n", want: "a:text,b:float / 1,2,0.5 / 2,1"},
		{name: "semicolons", text: column("1,3", "3"), want: values("float", "1.3", "3"), note: "--types x=text"},
		{name: "told", text: amongCommas("1,3", "3"), options: Options{Decimal: "comma"}, want: values("float", "1.3", "3")},
		{name: "asked", text: amongCommas("1,3", "3"), options: as("number"), want: values("float", "1.3", "3")},
		{name: "prices", text: amongCommas("12,50", "7,99"), want: values("float", "12.5", "7.99")},
		{name: "an option twice", text: amongCommas("1,3", "3,3"), want: values("float", "1.3", "3.3")},
		{name: "beside commas", text: "a,b\n\"1,2\",\"0,5\"\n2,1\n", want: "a:float,b:float / 1.2,0.5 / 2,1"},
	})
}

// writeInZone writes the times of a query as the column x, with pandas' word on their zone.
func writeInZone(t *testing.T, db *engine.DB, path, zone, query string) string {
	t.Helper()
	about := `{"columns": [{"field_name": "x", "metadata": {"timezone": "` + zone + `"}}]}`
	const statement = "COPY (SELECT 'k' AS k, x::TIMESTAMPTZ AS x FROM (%s) t(x)) TO %s (KV_METADATA {pandas: '%s'})"
	must(t, db.Exec(t.Context(), fmt.Sprintf(statement, query, engine.QuoteString(path), about)))
	return path
}

func TestZonesOfParquet(t *testing.T) {
	db := openDB(t)
	const midnight = "VALUES ('2018-11-04 03:00:00Z'), (NULL)"
	day, instant := values("date", "2018-11-04", "NULL"), values("timestamp", "2018-11-04 03:00:00", "NULL")
	for _, c := range []struct {
		zone string
		form
	}{
		{"-03:00", form{name: "offset", want: day}},
		{"America/Sao_Paulo", form{name: "a day that began at one", want: day, note: "midnights in America/Sao_Paulo"}},
		{"America/Sao_Paulo", form{name: "kept", options: as("time"), want: instant}},
		{"Asia/Tokyo", form{name: "noon", want: instant, note: "Asia/Tokyo; days are those of UTC unless --zone"}},
		{"Mars/Olympus", form{name: "unknown", want: instant}},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.check(t, db, writeInZone(t, db, filepath.Join(t.TempDir(), "a.parquet"), c.zone, midnight))
		})
	}
	// Polars has only Arrow's schema.
	form{want: "day:date / 2024-03-03"}.check(t, db, "testdata/polars-midnight.parquet")
}

func TestRemoteMidnightsAreKnownByFooters(t *testing.T) {
	const rows = 20_000
	remote, local := newBucketFolder(t)
	db := openDB(t)
	days := fmt.Sprintf("SELECT TIMESTAMPTZ '2024-03-02 15:00:00Z' + to_days(i::INTEGER) FROM range(%d) t(i)", rows)
	writeInZone(t, db, filepath.Join(local, "days.parquet"), "Asia/Tokyo", days)
	before := gcs.Sent.Load()
	answer(t, remote, "SELECT 1")
	if fetched := gcs.Sent.Load() - before; fetched > rows {
		t.Errorf("opening fetched %d bytes", fetched)
	}
	if got := answer(t, remote, "SELECT min(x)::VARCHAR FROM input"); !strings.Contains(got, "[[2024-03-03]]") {
		t.Errorf("the first day is %s", got)
	}
	writeInZone(t, db, filepath.Join(local, "days.parquet"), "Asia/Tokyo", days+" UNION ALL SELECT '2024-03-03 03:00:00Z'")
	if got := answer(t, remote, "SELECT min(x) FROM input"); !strings.Contains(got, "add --types x=time") {
		t.Errorf("a noon between midnights gives %s", got)
	}
}

// In the file, each column of periods is followed by the text of what pandas gives as their start_time.
func TestPeriodsStartWherePandasSays(t *testing.T) {
	db := openDB(t)
	source, err := load(t.Context(), db, "periods", "testdata/pandas-periods.parquet", Options{KeepTotals: true})
	must(t, err)
	table := rowsOf(t, db, source)
	if len(table.Rows) == 0 {
		t.Fatal("there are no rows")
	}
	for _, row := range table.Rows {
		for i := 0; i < len(row); i += 2 {
			if got, want := row[i].String(), row[i+1].String(); got != want {
				t.Errorf("a period of %s starts at %s, not %s", table.Columns[i].Name, got, want)
			}
		}
	}
}
