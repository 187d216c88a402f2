//go:build cgo

package duckdb

import (
	"errors"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
)

// FuzzLoad checks that DuckDB can read whatever the sniffer accepts, with the types that it chose.
func FuzzLoad(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,2.5\n", "sep=;\r\nTitle\r\na;b\r\n1.234,5 €;31.01.2024 1:05 PM\r\n(3);NA\r\nTotal;4",
		"a\tb\n\"x\"\"\ny\"\t2024-01-31T23:30:00.5-01:00\n", "\xff\xfea\x00\n\x001\x00", "a|b\n5%|Jan 5, 2024\n1e3%|-",
		`[{"a":{"b":NaN},"ts":1700000000,"c":[1,"]"]}]`, "a,b,c\n2024-01-31 10:00:00,-inf,TRUE\n",
		"a,b,c,d,e\n-+inf,+Infinity,-nan,5.,0001-01-01T00:00+01:00\n", "a,b\n\"x\ry\",9 999 999 999 999 999 999\n",
		"north\x01100\x01a\x02b\nsouth\x01\\N\x01\n", "shop\x01n\nnorth\x011\n",
	} {
		f.Add(seed)
	}
	db := openDB(f)
	f.Fuzz(func(t *testing.T, text string) {
		read, err := tabular.Read(t.Context(), "-", t.TempDir(), tabular.Options{Stdin: strings.NewReader(text)}, nil)
		if err != nil && !errors.Is(err, cube.ErrInput) {
			t.Fatalf("the input is not named as the cause: %v", err)
		}
		if err == nil && len(read.Parquet) == 0 {
			must(t, loadText(t.Context(), db, "fuzzed", read))
			if _, err := db.Query(t.Context(), "FROM fuzzed"); err != nil && !strings.HasPrefix(err.Error(), "column ") {
				t.Fatal(err)
			}
			must(t, db.Exec(t.Context(), "DROP VIEW fuzzed"))
		}
	})
}
