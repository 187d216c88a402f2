//go:build cgo

package duckdb

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// lakesInBucket returns the tables in object storage, and where the server keeps them.
func lakesInBucket(t *testing.T) (remote, local string) {
	remote, local = newBucketFolder(t)
	must(t, os.CopyFS(local, os.DirFS(testenv.Lakes(t))))
	return remote, local
}

// sortedRows returns the names, types and values of the columns that a file has, as a relation has them.
func sortedRows(t *testing.T, db *engine.DB, relation, like string) string {
	t.Helper()
	empty, err := db.Query(t.Context(), "FROM "+like+" LIMIT 0")
	must(t, err)
	var selected []string
	for _, column := range empty.Columns {
		selected = append(selected, fmt.Sprintf("typeof(%[1]s), %[1]s::VARCHAR", engine.QuoteName(column.Name)))
	}
	rows, err := db.Query(t.Context(), "SELECT "+strings.Join(selected, ", ")+" FROM "+relation+" ORDER BY ALL")
	must(t, err)
	return fmt.Sprintf("%#v", rows.Rows)
}

// The Iceberg tables were written in another folder, so each of them is a moved one.
func TestLakeTablesGiveTheRowsOfTheirWriters(t *testing.T) {
	t.Parallel()
	remote, local := lakesInBucket(t)
	wants, err := filepath.Glob(filepath.Join(local, "*.want.parquet"))
	if err != nil || len(wants) < 15 {
		t.Fatalf("found %d tables: %v", len(wants), err)
	}
	for _, path := range wants {
		name, want := strings.TrimSuffix(filepath.Base(path), ".want.parquet"), engine.QuotePath(path)
		t.Run(name, func(t *testing.T) {
			for _, folder := range []string{local, remote} {
				table, err := Open(t.Context(), folder+"/"+name, Options{})
				must(t, err)
				db := table.Engine().(*engine.DB)
				if got, want := sortedRows(t, db, "input", want), sortedRows(t, db, want, want); got != want {
					t.Errorf("in %s:\ngot  %s\nwant %s", folder, got, want)
				}
				must(t, table.Close())
			}
			db := openDB(t) // as SQL has it, which copies the files and may set a zone
			must(t, db.Exec(t.Context(), "SET GLOBAL TimeZone = 'Asia/Tokyo'"))
			_, err := load(t.Context(), db, "copied", remote+"/"+name+"/", Options{})
			must(t, err)
			if got, want := sortedRows(t, db, "copied", want), sortedRows(t, db, want, want); got != want {
				t.Errorf("copied:\ngot  %s\nwant %s", got, want)
			}
		})
	}
}

func TestAConditionSkipsPartitionsOfALakeTable(t *testing.T) {
	remote, _ := lakesInBucket(t)
	fetched := func(condition string) int64 {
		table, err := Open(t.Context(), remote+"/delta-partitions", Options{})
		must(t, err)
		defer func() { must(t, table.Close()) }()
		before := gcs.Sent.Load()
		_, err = table.Engine().Query(t.Context(), "SELECT sum(sales) FROM input WHERE "+condition)
		must(t, err)
		return gcs.Sent.Load() - before
	}
	if one, all := fetched("shop = '50% off'"), fetched("true"); one == 0 || one*5 > all {
		t.Errorf("one partition of ten took %d bytes, and all took %d", one, all)
	}
}

func TestPartsOfLakeTablesAreNotAddedUp(t *testing.T) {
	remote, local := lakesInBucket(t)
	must(t, os.CopyFS(filepath.Join(local, "hudi"), os.DirFS(testenv.Root(t, "testdata/cases/hudi-table/sales"))))
	db := openDB(t)
	for _, folder := range []string{local, remote} {
		for path, failure := range map[string]string{
			"delta-changes/*.parquet":         "delta-changes, a Delta table",
			"delta-partitions/day=2024-03-01": "delta-partitions itself, and choose rows with --where",
			"delta-part*/**/*.parquet":        "a Delta table",
			"delta-ch*":                       "a Delta table",
			"iceberg-changes/data":            "an Iceberg table",
			"iceberg-changes/**/*.parquet":    "an Iceberg table",
			"hudi":                            "is a Hudi table",
			"hudi/day=2024-03-03":             "a Hudi table",
			"iceberg-deletes":                 "with delete files",
			"iceberg-equality":                "with delete files",
			"iceberg-orc":                     "data files in ORC",
			"iceberg-avro":                    "data files in Avro",
			"iceberg-imported/metadata/v9.metadata.json.gz": "does not exist",
		} {
			t.Run(path, func(t *testing.T) { form{failure: failure}.check(t, db, folder+"/"+path) })
		}
		source, err := load(t.Context(), db, folder, folder+"/iceberg-imported/plain.parquet", Options{})
		if err != nil || len(source.Warnings) != 1 ||
			!strings.Contains(source.Warnings[0], "one file of an Iceberg table") {
			t.Errorf("a single file gave %v and %q", err, source.Warnings)
		}
	}
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(filepath.Join(local, "iceberg-changes", "data"), link))
	form{failure: "an Iceberg table"}.check(t, db, link)
	t.Chdir(filepath.Join(local, "iceberg-changes", "data"))
	form{failure: "an Iceberg table"}.check(t, db, ".")
}

func TestLakeTablesWithBadFilesAreRefused(t *testing.T) {
	t.Parallel()
	const secret = "s3cret"
	cut := func(path string) error { return os.Truncate(path, 300) }
	for _, c := range []struct {
		table, files string
		change       func(path string) error
		failure      string
	}{
		{"delta-changes", "*.parquet", os.Remove, "belongs to the table, but does not exist"},
		{"delta-partitions", "*/*/*.parquet", os.Remove, "belongs to the table, but does not exist"},
		{"delta-changes", "*.parquet", cut, "cannot be read as Parquet"},
		{"delta-checkpoint", "_delta_log/*.parquet", cut, "damaged or cut short"},
		{"delta-checkpoint-v2-json", "_delta_log/_sidecars/*", os.Remove, "does not exist"},
		{"delta-partitions", "_delta_log/*.json", replace(`"day":"2024-03-02"`, `"day":"`+secret+`"`),
			"not of the type DATE"},
		{"delta-evolved", "_delta_log/*.json", replace(`\"string\"`, `\"variant\"`), `"device" has a type that`},
		{"iceberg-changes", "metadata/*-m0.avro", cut, "damaged or cut short"},
		{"iceberg-imported", "metadata/*.json", replace("schema.name-mapping", "other"), "has no field IDs"},
	} {
		remote, local := lakesInBucket(t)
		files, err := filepath.Glob(filepath.Join(local, c.table, c.files))
		must(t, err)
		for _, file := range files {
			must(t, c.change(file))
		}
		for _, folder := range []string{local, remote} {
			table, err := Open(t.Context(), folder+"/"+c.table, Options{})
			if err == nil {
				if !slices.Contains(table.Source().Aside, "device") {
					t.Errorf("%s in %s opens, and sets aside only %q", c.table, folder, table.Source().Aside)
				}
				_, err = table.Engine().Query(t.Context(), "SELECT sum(id) FROM input")
				must(t, err)
				_, err = table.Engine().Query(t.Context(), "FROM input")
				must(t, table.Close())
			}
			text := fmt.Sprint(err)
			if !errors.Is(err, cube.ErrInput) || !strings.Contains(text, c.failure) || strings.Contains(text, secret) {
				t.Errorf("%s in %s gave %v, and not %q", c.table, folder, err, c.failure)
			}
		}
	}
}

// Neither library writes these, so their tables' metadata is edited.
func TestWidenedTypesAndDefaults(t *testing.T) {
	t.Parallel()
	folder := testenv.Lakes(t)
	for _, c := range []struct{ table, files, old, with, condition string }{
		{
			"delta-changes", "_delta_log/*.json", `\"integer\"`, `\"decimal(12,2)\"`,
			"max(id)::VARCHAR = '22.00'",
		},
		{
			"iceberg-evolved", "metadata/*.json", `"type":"date"`, `"type":"date","initial-default":"2020-02-02"`,
			"list(again::VARCHAR ORDER BY id) = ['2020-02-02', '2020-02-02', '2024-01-01']",
		},
	} {
		files, err := filepath.Glob(filepath.Join(folder, c.table, c.files))
		must(t, err)
		for _, file := range files {
			must(t, replace(c.old, c.with)(file))
		}
		query := "SELECT " + c.condition + " AS x FROM input"
		path := filepath.Join(folder, c.table)
		got := answer(t, path, query)
		if got != answer(t, path, "SELECT true AS x") || strings.Contains(got, "opened") {
			t.Errorf("in %s, %s gives %s", c.table, c.condition, got)
		}
	}
}

func replace(old, with string) func(path string) error {
	return func(path string) error {
		text, err := os.ReadFile(path)
		return errors.Join(err, os.WriteFile(path, []byte(strings.ReplaceAll(string(text), old, with)), 0o600))
	}
}
