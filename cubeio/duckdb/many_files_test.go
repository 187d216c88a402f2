//go:build cgo

package duckdb

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/gather"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// writeManyFiles writes 4 days of 20 files, of which the last day's have another type. It returns
// a database in which DuckDB reads them by itself.
func writeManyFiles(t *testing.T, folder string) *engine.DB {
	db := openDB(t)
	for n := range 80 {
		day, amount := 1+n/20, "i"
		if day == 4 {
			amount = "i / 2"
		}
		path := filepath.Join(folder, fmt.Sprintf("day=2024-01-0%d", day), fmt.Sprintf("%02d.parquet", n))
		const rows = `SELECT i AS id, %s AS amount, nullif('k' || i %% 3, 'k0') AS "Kind", [i] AS list, ` +
			"'secret' AS unused FROM range(%d, %d) t(i)"
		statement := "COPY (" + fmt.Sprintf(rows, amount, 5*n, 5*n+5) + ") TO " + engine.QuoteString(path)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700), db.Exec(t.Context(), statement))
	}
	files := engine.QuoteString(filepath.Join(folder, "*", "*.parquet"))
	must(t, db.Exec(t.Context(), "CREATE TABLE input AS FROM read_parquet("+files+", union_by_name = true)"))
	return db
}

func openGathering(t *testing.T, path string) (*sqlstage.Table, *gather.Engine) {
	table, err := Open(t.Context(), path, Options{})
	must(t, err)
	t.Cleanup(func() { must(t, table.Close()) })
	return table, table.Engine().(*gather.Engine)
}

func checkAnswers(t *testing.T, table *sqlstage.Table, reference *engine.DB, queries ...string) {
	t.Helper()
	for _, query := range queries {
		rows, err := reference.Query(t.Context(), query)
		if got, want := answerOf(t, table, query), fmt.Sprint(rows, err); got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", query, got, want)
		}
	}
}

func TestManyFilesGiveTheSameAnswersInAnyOrder(t *testing.T) {
	remote, local := newBucketFolder(t)
	reference := writeManyFiles(t, local)
	queries := []string{
		"SELECT count(*) FROM input",
		"SELECT id FROM input WHERE id % 7 = 3 LIMIT 4",
		"SELECT sum(amount) FROM input WHERE day = '2024-01-02'",
		"SELECT sum(id), count(kind) FROM input WHERE day >= '2024-01-03'",
		"SELECT count(*), max(list) FROM input WHERE day > '2025-01-01'",
		"SELECT count(*) FROM input WHERE id > 390 OR day = '2024-01-01'",
		"SELECT day, kind, sum(amount) FROM input GROUP BY ALL ORDER BY ALL",
		"SELECT id, list, amount, kind, day FROM input",
		"SELECT count(*) FROM input a JOIN input b ON a.id = b.amount WHERE a.day = '2024-01-02'",
		"SELECT count(*) FROM input WHERE amount > (SELECT avg(id) FROM input WHERE day = '2024-01-01')",
		"SELECT amount FROM input LIMIT 0",
		"SELECT typo FROM input",
	}
	for _, path := range []string{local, remote} {
		table, _ := openGathering(t, path)
		checkAnswers(t, table, reference, queries...)
		slices.Reverse(queries)
	}
}

// A file that has been removed shows that it is opened no more.
func TestManySmallFilesAreReadOnce(t *testing.T) {
	folder := t.TempDir()
	reference := writeManyFiles(t, folder)
	table, gathering := openGathering(t, folder)
	remove := func(day string) {
		files, err := filepath.Glob(filepath.Join(folder, "day="+day, "*"))
		must(t, err)
		for _, file := range files[1:] { // the first is the partition's sample
			must(t, os.Remove(file))
		}
	}
	const twoDays = " FROM input WHERE day >= '2024-01-03'"
	remove("2024-01-01")
	remove("2024-01-02")
	checkAnswers(t, table, reference, "SELECT sum(amount)"+twoDays, "SELECT count(kind)"+twoDays)
	remove("2024-01-03")
	remove("2024-01-04")
	checkAnswers(t, table, reference,
		"SELECT kind, sum(amount)"+twoDays+" GROUP BY kind ORDER BY kind",
		"SELECT max(amount) FROM input WHERE day = '2024-01-03'",
		"SELECT amount"+twoDays+" LIMIT 3")

	copies := engine.QuoteString(filepath.Join(gathering.Scratch(), "gathered-*"))
	stored := linesOf(t, reference, "SELECT count(*) FROM parquet_metadata("+copies+") GROUP BY file_name")
	if got := strings.Join(stored, " "); got != "3 3" {
		t.Errorf("the copies have %s columns, and each schema's needs day, kind and amount", got)
	}
	if got := answerOf(t, table, "SELECT sum(id)"+twoDays); !strings.Contains(got, "No files found") {
		t.Errorf("a column of files that are gone gives %s", got)
	}
}

func TestManyObjectsAreFetchedOnce(t *testing.T) {
	remote, local := newBucketFolder(t)
	reference := writeManyFiles(t, local)
	table, gathering := openGathering(t, remote)
	fetched := func(query string) int64 {
		before := gcs.Sent.Load()
		checkAnswers(t, table, reference, query)
		return gcs.Sent.Load() - before
	}
	oneDay := fetched("SELECT sum(id) FROM input WHERE day = '2024-01-02'")
	otherDays := fetched("SELECT sum(id) FROM input")
	again := fetched("SELECT day, max(id) FROM input GROUP BY day ORDER BY day")
	if oneDay == 0 || otherDays < 2*oneDay || otherDays > 4*oneDay || again != 0 {
		t.Errorf("one day took %d bytes, the three others %d, and all of them again %d", oneDay, otherDays, again)
	}
	// Workers still get the files themselves.
	const query = "SELECT id FROM input"
	_, err := gathering.Split(t.Context(), query, slicing.Workers{})
	must(t, err)
	if rows := len(linesOfParts(t, gathering.DB, query)); rows != 400 {
		t.Errorf("the workers read %d rows", rows)
	}
}
