package textfile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

func read(t *testing.T, source io.Reader, encoding string) (text, warning string, err error) {
	t.Helper()
	file, err := Open(t.Context(), Stdin, encoding, source)
	if err != nil {
		return "", "", err
	}
	all, err := io.ReadAll(file)
	return string(all), file.Warning(), errors.Join(err, file.Close())
}

func compressed(t *testing.T, format, text string) string {
	t.Helper()
	var out bytes.Buffer
	var w io.WriteCloser = gzip.NewWriter(&out)
	if format == "zstd" {
		w, _ = zstd.NewWriter(&out)
	}
	if _, err := io.WriteString(w, text); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestDecoding(t *testing.T) {
	long := strings.Repeat("é了\n", 5000)
	for _, c := range []struct{ name, bytes, encoding, want, warning, failure string }{
		{name: "characters across buffers", bytes: long, want: long},
		{name: "UTF-8 mark", bytes: "\xef\xbb\xbfé", want: "é"},
		{name: "the mark overrules the flag", bytes: "\xef\xbb\xbfé", encoding: "cp1251", want: "é"},
		{name: "UTF-16LE", bytes: "\xff\xfea\x00\xe9\x00", want: "aé"},
		{name: "UTF-16BE", bytes: "\xfe\xff\x00a\x00\xe9", want: "aé"},
		{name: "UTF-16 without a mark", bytes: "a\x00,\x00b\x00\n\x00", want: "a,b\n"},
		{name: "UTF-32", bytes: "\xff\xfe\x00\x00a\x00\x00\x00", want: "a"},
		{name: "Windows-1252", bytes: "a\nCaf\xe9,5 \x80", want: "a\nCafé,5 €", warning: `line 2 is not UTF-8, and was read as Windows-1252, which gives "é"`},
		{name: "a stray byte", bytes: long + "\xe9 é", want: long + "é é", warning: "line 5001"},
		{name: "another script", bytes: "a\r\xcc\xee\xf1\xea\xe2\xe0", failure: "line 2 is neither UTF-8 nor"},
		{name: "Windows-1251", bytes: "\xcc\xee\xf1\xea\xe2\xe0", encoding: "windows-1251", want: "Москва"},
		{name: "Shift JIS", bytes: "\x93\x8c\x8b\x9e", encoding: "CP932", want: "東京"},
		{name: "the wrong encoding", bytes: "\x93", encoding: "shift_jis", failure: "line 1 is not valid shift_jis"},
		{name: "strict UTF-8", bytes: "\xe9", encoding: "utf-8", failure: "not valid utf-8"},
		{name: "an unknown encoding", encoding: "klingon", failure: `--encoding "klingon" is unknown`},
		{name: "gzip members", bytes: compressed(t, "gzip", "a") + compressed(t, "gzip", "b"), want: "ab"},
		{name: "zstd", bytes: compressed(t, "zstd", long), want: long},
		{name: "cut gzip", bytes: compressed(t, "gzip", long)[:40], failure: "damaged or cut short"},
		{name: "cut zstd", bytes: compressed(t, "zstd", long)[:15], failure: "damaged or cut short"},
	} {
		t.Run(c.name, func(t *testing.T) {
			text, warning, err := read(t, strings.NewReader(c.bytes), c.encoding)
			if c.failure != "" {
				if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.failure) {
					t.Fatalf("got error %v, want %q", err, c.failure)
				}
				return
			}
			if err != nil || text != c.want || !strings.Contains(warning, c.warning) || (warning == "") != (c.warning == "") {
				t.Errorf("got %.40q, warning %q, error %v", text, warning, err)
			}
			if text, _, err := read(t, iotest.OneByteReader(strings.NewReader(c.bytes)), c.encoding); err != nil || text != c.want {
				t.Errorf("a byte at a time: got %.40q, error %v", text, err)
			}
		})
	}
}

func TestExpand(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, file := range []string{"a.csv", "b[1].csv", "d/README.md", "d/_SUCCESS", "d/.x.csv", "d/k=1/p.CSV.gz", "d/k=2/p.csv", "raw/000", "raw/_SUCCESS"} {
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o777), os.WriteFile(file, nil, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	for pattern, want := range map[string][]string{
		"-":           {"-"},
		"b[1].csv":    {"b[1].csv"},
		"d/README.md": {"d/README.md"},
		"*.csv":       {"a.csv", "b[1].csv"},
		"d":           {"d/k=1/p.CSV.gz", "d/k=2/p.csv"},
		"d/k=*/":      {"d/k=1/p.CSV.gz", "d/k=2/p.csv"},
		"**/*.csv":    {"a.csv", "b[1].csv", "d/k=2/p.csv"},
		"raw":         {"raw/000"},
		"*.tsv":       nil,
		"[":           nil,
	} {
		got, err := Expand(t.Context(), pattern)
		if !slices.Equal(got.Files, want) || errors.Is(err, fault.ErrInput) != (want == nil) {
			t.Errorf("%s: got %q, %v; want %q", pattern, got, err, want)
		}
	}
	if _, err := Open(t.Context(), "absent.csv", "", nil); !errors.Is(err, fault.ErrInput) {
		t.Errorf("a missing file gives %v", err)
	}
}
