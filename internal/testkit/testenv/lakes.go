package testenv

import (
	"archive/zip"
	"os"
	"testing"
)

// Lakes returns a folder with a fresh copy of the Delta and Iceberg tables of testdata/lakes.
func Lakes(t testing.TB) string {
	t.Helper()
	archive, err := zip.OpenReader(Root(t, "testdata", "lakes", "tables.zip"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = archive.Close() }()
	folder := t.TempDir()
	if err := os.CopyFS(folder, archive); err != nil {
		t.Fatal(err)
	}
	return folder
}
