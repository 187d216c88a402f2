package lake

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// write makes a folder of files.
func write(t testing.TB, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	for name, contents := range files {
		path := filepath.Join(root, name)
		err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(contents), 0o600))
		if err != nil {
			t.Fatal(err)
		}
	}
	return root
}

// outcome returns a table's snapshot and files, or its error.
func outcome(t *testing.T, root string) string {
	t.Helper()
	table, err := Open(t.Context(), root)
	if err != nil && !errors.Is(err, cube.ErrInput) {
		t.Errorf("%v is not an input error", err)
	}
	if table == nil {
		return fmt.Sprint("no table: ", err)
	}
	var paths []string
	for _, file := range table.Files {
		paths = append(paths, strings.TrimPrefix(file.Path, root+"/"))
	}
	return fmt.Sprint(table.Snapshot, " ", paths)
}

const deltaStart = `{"protocol":{"minReaderVersion":1}}
{"metaData":{"schemaString":"{\"type\":\"struct\",\"fields\":[{\"name\":\"n\",\"type\":\"long\"}]}"}}
{"add":{"path":"a%20b"}}
`

func commit(version int) string { return fmt.Sprintf("_delta_log/%020d.json", version) }

func TestDeltaCommits(t *testing.T) {
	const (
		vector  = `{"add":{"path":"a%20b","deletionVector":{"storageType":"u"}}} {"remove":{"path":"a%20b"}}`
		mapping = `{"protocol":{"minReaderVersion":2}} ` +
			`{"metaData":{"configuration":{"delta.columnMapping.mode":"%s"},%s}}`
		unmapped = `"schemaString":"{\"fields\":[{\"name\":\"n\",\"type\":\"long\"}]}"`
	)
	for _, c := range []struct {
		want    string
		commits []string
	}{
		{"version 0 [a b]", nil},
		{"version 1 [c]", []string{`{"add":{"path":"c"}} {"remove":{"path":"a b"}} {"cdc":{"path":"d"}}`}},
		{"[/clone/of a b]", []string{`{"add":{"path":"file:/clone/of"}}`}},
		{"[a b s3://bucket/c]", []string{`{"add":{"path":"s3a://bucket/c"}}`}},
		{"hdfs://host/c, which cannot be reached", []string{`{"add":{"path":"hdfs://host/c"}}`}},
		{"with deletion vectors", []string{vector}},
		{"version 2 [c]", []string{vector, `{"remove":{"path":"a%20b"}} {"add":{"path":"c"}}`}},
		{`reader feature "catalogManaged"`, []string{
			`{"protocol":{"minReaderVersion":3,"readerFeatures":["catalogManaged"]}}`,
		}},
		{"reader version 4", []string{`{"protocol":{"minReaderVersion":4}}`}},
		{`column mapping by "hash"`, []string{fmt.Sprintf(mapping, "hash", unmapped)}},
		{"column mapping that leaves", []string{fmt.Sprintf(mapping, "name", unmapped)}},
		{"action 2 is damaged or cut short", []string{`{"remove":{"path":"a b"}} {"add":{"pa`}},
		{"action 2 is damaged or cut short", []string{`{"remove":{"path":"a b"}}} {"add":{"path":"c"}}`}},
		{"action 1 is damaged or cut short", []string{""}},
	} {
		files := map[string]string{commit(0): deltaStart}
		for i, text := range c.commits {
			files[commit(i+1)] = text
		}
		if got := outcome(t, write(t, files)); !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s, not %s", c.commits, got, c.want)
		}
	}
}

func TestDeltaSegments(t *testing.T) {
	const part1, part2 = "2.checkpoint.0000000001.0000000002.parquet", "2.checkpoint.0000000002.0000000002.parquet"
	for log, want := range map[string]string{
		"0.json 1.crc 1.json 1.json.tmp":               "version 1 from 0 and 2 files",
		"1.checkpoint.parquet":                         "version 1 from 1 and 0 files",
		"1.checkpoint.parquet " + part1 + " 2.json":    "version 2 from 1 and 1 files",
		part1 + " " + part2 + " 2.json 3.json":         "version 3 from 2 and 1 files",
		"0.00000000000000000001.compacted.json 0.json": "version 0 from 0 and 1 files",
		part2 + " 2.json":                              "lacks version 0",
		"0.json 2.json":                                "lacks version 1",
		"1.checkpoint.parquet 3.json":                  "lacks version 2",
		"0.crc":                                        "no commit",
	} {
		names := strings.Fields(log)
		for i := range names {
			names[i] = strings.Repeat("0", 19) + names[i]
		}
		s, err := latestSegment(names)
		got := fmt.Sprintf("version %d from %d and %d files", s.version, len(s.checkpoint), len(s.commits))
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %s, not %s", log, got, want)
		}
	}
}

const icebergStart = `{"format-version":2,"table-uuid":"x","schemas":[{"fields":[{"id":1,"name":"n","type":"long"}]}]}`

func TestWhichIcebergMetadataIsCurrent(t *testing.T) {
	const a, b = "-aaaaaaaa-0000-0000-0000-000000000000", "-bbbbbbbb-0000-0000-0000-000000000000"
	other := strings.Replace(icebergStart, `"x"`, `"y"`, 1)
	for _, c := range []struct{ names, hint, first, want string }{
		{names: "v9 v10", hint: "9", want: "as of v10."},
		{names: "99999" + a + " 100000" + b, want: "as of 100000-"},
		{names: "00001" + a + " 00001" + b, want: "several metadata files"},
		{names: "00001" + a + " 00001" + b, hint: "00001" + b + "\n", want: "as of 00001-b"},
		{names: "00001" + a + " 00002" + b, hint: "2", want: "as of 00002-b"},
		{names: "00001" + a + " 00002" + b, hint: "1", want: "does not name its newest"},
		{names: "00000" + a + " 00000" + b + " 00001" + b, first: other, want: "another table"},
		{names: "v1", first: strings.Replace(icebergStart, ":2", ":4", 1), want: "format version 4"},
		{names: "v1", first: icebergStart[:40], want: "cut short"},
		{names: "report.pdf", want: "no table: <nil>"},
	} {
		files := map[string]string{}
		for i, name := range strings.Fields(c.names) {
			path := "metadata/" + name + ".metadata.json"
			if files[path] = icebergStart; i == 0 && c.first != "" {
				files[path] = c.first
			}
		}
		if c.hint != "" {
			files["metadata/"+versionHint] = c.hint
		}
		if got := outcome(t, write(t, files)); !strings.Contains(got, c.want) {
			t.Errorf("%+v gives %s", c, got)
		}
	}
}

func TestATableInABucketNamesNoLocalFile(t *testing.T) {
	if path, err := outside("gs://bucket/table", "/home/rows.parquet"); err == nil {
		t.Errorf("it names %s", path)
	}
}

func TestPaimonIsRefusedByName(t *testing.T) {
	got := outcome(t, write(t, map[string]string{"snapshot/snapshot-1": "{}"}))
	if !strings.Contains(got, "a Paimon table") {
		t.Error(got)
	}
}
