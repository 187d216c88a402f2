//go:build cgo

package duckdb

import (
	"path/filepath"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var gcs storagetest.GCS

func TestMain(m *testing.M) {
	testenv.Offline()
	gcs = storagetest.ServeGCS()
	defer gcs.Close()
	m.Run()
}

func TestObjectStorage(t *testing.T) {
	db, folder, local := openDB(t), storagetest.Folder(), filepath.Join(t.TempDir(), "a.parquet")
	must(t,
		storage.WriteFile(t.Context(), folder+"/csv/1.csv", storage.Scratch, []byte("city,n\nKöln,1\n")),
		storage.WriteFile(t.Context(), folder+"/csv/2.csv", storage.Scratch, []byte("n,city\n2,Oslo\n")),
		db.Exec(t.Context(), "COPY (SELECT 1 AS n) TO "+engine.QuoteString(local)),
		storage.Copy(t.Context(), local, folder+"/hive/y=2020/a.parquet", storage.Scratch))
	for path, f := range map[string]form{
		"csv":                   {want: sales},
		"csv/":                  {want: sales},
		"c*/?.csv":              {want: sales},
		"csv/1.csv":             {want: "city:text,n:int / Köln,1"},
		"hive":                  {want: "n:int,y:int / 1,2020"},
		"hive/y=2020/a.parquet": {want: "n:int / 1"},
		"absent.csv":            {failure: "does not exist"},
	} {
		t.Run(path, func(t *testing.T) { f.check(t, db, folder+"/"+path) })
	}
}
