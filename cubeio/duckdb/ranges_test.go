//go:build cgo

package duckdb

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func answer(t *testing.T, path, query string) string {
	table, err := Open(t.Context(), path, Options{})
	if err != nil {
		return "cannot be opened"
	}
	defer func() { must(t, table.Close()) }()
	return answerOf(t, table, query)
}

func answerOf(t *testing.T, table *sqlstage.Table, query string) string {
	result, err := table.Engine().Query(t.Context(), query)
	return fmt.Sprint(result, err)
}

// newBucketFolder returns a folder in object storage, and where the server keeps it.
func newBucketFolder(t *testing.T) (remote, local string) {
	remote = storagetest.Folder()
	local = filepath.Join(gcs.Root, strings.TrimPrefix(remote, "gs://"))
	must(t, os.MkdirAll(local, 0o700))
	return remote, local
}

// TestQueriesFetchOnlyWhatTheyRead has four columns that do not compress, in four partitions of
// ten row groups each. The same files on disk give the right answers.
func TestQueriesFetchOnlyWhatTheyRead(t *testing.T) {
	const rows, noise = 4 * 10 * 2048, "(hash(i, %d) >> 1)::BIGINT"
	remote, local := newBucketFolder(t)
	db := openDB(t)
	for p := range 4 {
		path := filepath.Join(local, fmt.Sprint("p=", p), "rows")
		must(t, os.Mkdir(filepath.Dir(path), 0o700), db.Exec(t.Context(), fmt.Sprintf("COPY (SELECT "+noise+" AS a, "+noise+` AS "B b", `+noise+" AS c, "+noise+
			" AS d, 'k' || i %% 3 AS k FROM range(%d) t(i)) TO %s (FORMAT parquet, ROW_GROUP_SIZE 2048)", p, 10+p, 20+p, 30+p, rows/4, engine.QuoteString(path))))
	}
	for query, share := range map[string]float64{
		"SELECT count(*) FROM input":                                         0,
		"SELECT count(*) FROM input WHERE k = 'k1'":                          0,
		`SELECT sum("b B") FROM input`:                                       1.0 / 4,
		"SELECT sum(a) FROM input WHERE c % 2 = 0":                           2.0 / 4,
		"SELECT sum(a) FROM input WHERE p = 2":                               1.0 / 16,
		"SELECT sum(hash(input)) FROM input":                                 1,
		"SELECT a FROM input WHERE p = 3 AND a % 7 = 9 LIMIT 1":              1.0 / 16,
		"SELECT count(1), max(a), count(*) FROM input GROUP BY k ORDER BY k": 1.0 / 4,
		"SELECT typo FROM input":                                             0,
	} {
		before := gcs.Sent.Load()
		if got, want := answer(t, remote, query), answer(t, local, query); got != want {
			t.Errorf("%s gives %s, not %s", query, got, want)
		}
		// The footers and k take the rest.
		if fetched := float64(gcs.Sent.Load()-before) / (rows * 4 * 8); fetched < share || fetched > share+0.03 {
			t.Errorf("%s fetched %.3f of the bytes, and needs %.3f", query, fetched, share)
		}
	}
	table, err := Open(t.Context(), remote, Options{})
	must(t, err)
	defer func() { must(t, table.Close()) }()
	answerOf(t, table, "SET GLOBAL threads = 2") // each thread starts on a row group
	before, sample := gcs.Sent.Load(), "SELECT sum(a), sum(c) FROM (FROM input LIMIT 3000)"
	if got, want := answerOf(t, table, sample), answer(t, local, sample); got != want || gcs.Sent.Load()-before > rows*2*8/2 {
		t.Errorf("the first rows give %s, not %s, or took %d bytes", got, want, gcs.Sent.Load()-before)
	}
	must(t, storage.Copy(t.Context(), remote+"/p=0/rows", remote+"/p=1/rows", storage.Scratch))
	if got := answerOf(t, table, "SELECT sum(d) FROM input"); !strings.Contains(got, "was replaced") {
		t.Errorf("a file that was replaced gives %s", got)
	}
}

func TestOtherWritersParquetReadsTheSameByRanges(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(testenv.Reference(t, "parquet"), "*.parquet"))
	if err != nil || len(files) == 0 {
		t.Fatalf("found %v, %v", files, err)
	}
	for _, file := range files {
		const query = "SELECT count(*), sum(hash(input)) FROM input"
		remote := storage.Join(storagetest.Folder(), filepath.Base(file))
		must(t, storage.Copy(t.Context(), file, remote, storage.Scratch))
		if got, want := answer(t, remote, query), answer(t, file, query); got != want {
			t.Errorf("%s gives %s, not %s", filepath.Base(file), got, want)
		}
	}
}
