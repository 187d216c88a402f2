package textfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type files = map[string]string

func writeFiles(t *testing.T, contents files) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range contents {
		path := filepath.Join("t", name)
		err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600))
		if err != nil {
			t.Fatal(err)
		}
	}
}

const (
	unloadManifest = `{"entries": [{"url": "s3://b/x/k=1/0000_part_00"}, {"url": "s3://b/x/k=2/0000_part_00"}]}`
	sinkBatch      = "v1\n" + `{"path": "s3a://b/x/k=1/part-b.csv", "action": "add"}`
	commitMarker   = `{"added": ["p-tid-2-a.csv"], "removed": ["p-tid-1-a.csv"]}`
)

func TestSelectingData(t *testing.T) {
	const x, parquet = "x", "PAR1"
	for _, c := range []struct {
		name, pattern string
		files         files
		want, warning string
	}{
		{name: "markers", want: "a.csv", files: files{
			"a.csv": x, "a.csv.metadata": x, ".a.csv.crc": x, "_SUCCESS": "",
			"k=1_$folder$": "", "README": x, "empty": "",
		}},
		{
			name: "Parquet by any name", want: "a.parquet b c.snappy",
			files: files{"a.parquet": parquet, "b": parquet, "c.snappy": parquet},
		},
		{
			name: "ORC beside Parquet", want: "a.parquet", warning: "t/b.orc",
			files: files{"a.parquet": parquet, "b.orc": "ORC"},
		},
		{name: "a part beside CSV", files: files{"a.csv": x, "0000_part_00.gz": x}, want: "0000_part_00.gz a.csv"},
		{name: "text beside CSV", files: files{"a.csv": x, "b.txt": x}, want: "a.csv", warning: "t/b.txt"},
		{name: "text beside parts", files: files{"000000_0": x, "run.log": x}, want: "000000_0", warning: "t/run.log"},
		{
			name: "a glob chooses", pattern: "/*", want: "a.csv b.txt",
			files: files{"a.csv": x, "b.txt": x, "README.md": x},
		},
		{name: "only text", files: files{"a.txt": x, "b.dat": x}, want: "a.txt b.dat"},
		{
			name: "a backup", want: "a.parquet", warning: ".bak",
			files: files{"a.parquet": parquet, "a.parquet.bak": parquet},
		},
		{name: "a hidden table", files: files{"a.csv": x, "_temporary/0/b.csv": x}, want: "a.csv", warning: "0/b.csv"},
		{
			name: "Flink", want: "part-a-0", warning: "still being",
			files: files{"part-a-0": x, ".part-a-1.inprogress.b": x},
		},
		{name: "a schema", files: files{"000.json": x, "schema.json": x}, want: "000.json", warning: "t/schema.json"},
		{name: "unpacked", files: files{"a.csv": x, "a.csv.gz": x}, want: "a.csv a.csv.gz", warning: "twice"},
		{name: "Athena", files: files{"2024_a.gz": x, "q-manifest.csv": "s3://b/x/2024_a.gz\n"}, want: "2024_a.gz"},
		{name: "a ship's manifest", files: files{"a.csv": x, "manifest.csv": "crate,kg\n"}, want: "a.csv manifest.csv"},
		{
			name: "an earlier unload", want: "k=1/0000_part_00 k=2/0000_part_00", warning: "t/k=3/0000_part_00",
			files: files{
				"manifest": unloadManifest, "k=1/0000_part_00": x, "k=2/0000_part_00": x, "k=3/0000_part_00": x,
			},
		},
		{
			name: "a lost part", want: "k=1/0000_part_00", warning: "rows may be missing",
			files: files{"manifest": unloadManifest, "k=1/0000_part_00": x},
		},
		{
			name: "an overwrite", pattern: "/*.csv", want: "p-tid-0-a.csv p-tid-2-a.csv",
			files: files{"_committed_2": commitMarker, "p-tid-0-a.csv": x, "p-tid-1-a.csv": x, "p-tid-2-a.csv": x},
		},
		{
			name: "a second attempt", want: "p-tid-2-a.csv", warning: "t/p-tid-2-b.csv",
			files: files{"_committed_2": commitMarker, "p-tid-2-a.csv": x, "p-tid-2-b.csv": x},
		},
		{
			name: "a damaged marker", want: "p-tid-2-a.csv", warning: "cannot be read",
			files: files{"_started_2": "", "_committed_2": "{", "p-tid-2-a.csv": x},
		},
		{
			name: "a streaming sink", pattern: "/k=1", want: "k=1/part-a.csv k=1/part-b.csv", warning: "part-c.csv",
			files: files{
				"_spark_metadata/8":         "superseded",
				"_spark_metadata/9.compact": "v1\n" + `{"path": "file:/x/part-a.csv"}`,
				"_spark_metadata/10":        sinkBatch, "k=1/part-a.csv": x, "k=1/part-b.csv": x, "k=1/part-c.csv": x,
			},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			writeFiles(t, c.files)
			listing, err := Expand(t.Context(), "t"+c.pattern)
			got := strings.ReplaceAll(strings.Join(listing.Files, " "), "t/", "")
			warnings := strings.Join(listing.Warnings, "\n")
			warned := strings.Contains(warnings, c.warning) && (warnings == "") == (c.warning == "")
			if err != nil || got != c.want || !warned {
				t.Errorf("got %q with the warnings %q and the error %v", got, warnings, err)
			}
		})
	}
}

// FuzzWritersRecords checks that no record, however damaged, has a file left out without a word.
func FuzzWritersRecords(f *testing.F) {
	for _, seed := range []string{unloadManifest, sinkBatch, commitMarker, "s3://b/x/0000_part_00\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, record string) {
		for name, data := range (files{
			"manifest": "0000_part_00", "_committed_2": "p-tid-2-a.csv", "_spark_metadata/0": "part-b.csv",
		}) {
			writeFiles(t, files{name: record, data: "x", "kept.csv": "x"})
			listing, err := Expand(t.Context(), "t")
			if err == nil && !strings.Contains(fmt.Sprint(listing), data) {
				t.Errorf("%s has %s left out in silence", name, data)
			}
		}
	})
}
