package lake

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/internal/lake/avro"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// These parse in memory, so no path that the fuzzer makes up is opened.

func seed(f *testing.F, pattern string) {
	paths, err := filepath.Glob(filepath.Join(testenv.Lakes(f), pattern))
	if err != nil || len(paths) == 0 {
		f.Fatalf("no file matches %s: %v", pattern, err)
	}
	for _, path := range paths {
		contents, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(contents)
	}
}

func FuzzDeltaCommit(f *testing.F) {
	seed(f, "delta-*/_delta_log/*0.json")
	f.Fuzz(func(t *testing.T, contents []byte) {
		actions, _ := parseActions(contents)
		state := &deltaState{root: "table", files: map[string]*deltaFile{}}
		state.apply(actions)
		if state.check() != nil {
			return
		}
		if table, err := state.table(0); err == nil && len(table.Files) != len(state.files) {
			t.Errorf("%d files became %d", len(state.files), len(table.Files))
		}
	})
}

func FuzzDeltaCheckpoint(f *testing.F) {
	seed(f, "delta-*/_delta_log/*.parquet")
	f.Fuzz(func(t *testing.T, contents []byte) {
		if actions, err := parseCheckpoint(t.Context(), contents); err != nil && actions != nil {
			t.Error("a damaged checkpoint gave actions")
		}
	})
}

func FuzzIcebergMetadata(f *testing.F) {
	seed(f, "iceberg-[ei]*/metadata/*.json")
	f.Fuzz(func(_ *testing.T, contents []byte) {
		var metadata tableMetadata
		if json.Unmarshal(contents, &metadata) == nil {
			metadata.columns()
		}
	})
}

func FuzzManifest(f *testing.F) {
	seed(f, "iceberg-[tvp]*/metadata/*.avro")
	f.Fuzz(func(_ *testing.T, contents []byte) {
		_ = avro.Read(contents, func(entry avro.Record) error {
			file, _ := entry.Get("data_file").(avro.Record)
			partition, _ := file.Get("partition").(avro.Record)
			for id := 1000; id < 1010; id++ {
				value, _ := partition.ByID(id)
				textOf(value, "BLOB")
			}
			return nil
		})
	})
}
