//go:build cgo

package engine

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"github.com/duckdb/duckdb-go/v2/mapping"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const everyKind = `SELECT ['a', NULL, '', 'twelve bytes', 'longer than twelve bytes ' || i % 300][1 + i % 5] AS _hc0,
	NULLIF(i % 3, 2) = 0 AS _hc1, NULLIF(i * i - 40, 9) AS _hc2, [-0e0, 0e0, 2.5, NULL, 'inf'::DOUBLE][1 + i % 6] AS _hc3,
	DATE '1969-12-25' + NULLIF(i % 11, 3)::INT AS _hc4, make_timestamp(NULLIF(i % 7, 1) - 3) AS _hc5,
	i / 4 AS _hm1, NULLIF(i % 4, 0)::DOUBLE AS _hm2 FROM range(5000) t(i)`

// scanned returns the rows that a scan puts into leaves, in sorted order.
func scanned(t *testing.T, db *DB) (rows []string) {
	kinds := []cube.Kind{cube.KindText, cube.KindBool, cube.KindInt, cube.KindFloat, cube.KindDate, cube.KindTimestamp}
	packing := leaves.NewPacking(t.TempDir(), len(kinds), kinds, []leaves.Measure{leaves.RowCount(), {}, {Merge: leaves.Greatest}})
	must(t, db.Scan(t.Context(), everyKind, kinds, 2, packing))
	set, err := packing.Finish(t.Context())
	must(t, err)
	reader := set.NewReader(leaves.Columns{Codes: []int{0, 1, 2, 3, 4, 5}, Measures: []int{1, 2}})
	for _, file := range set.Files {
		must(t, reader.Read(t.Context(), file, func(block *leaves.Block) error {
			for i := range block.Rows {
				var row []cube.Value
				for c := range kinds {
					row = append(row, set.Values[c][set.Codings[c][block.Codes[c].At(i)]])
				}
				rows = append(rows, fmt.Sprint(append(row, cube.Float(block.Measures[1][i]), cube.Float(block.Measures[2][i]))))
			}
			return nil
		}))
	}
	return slices.Sorted(slices.Values(rows))
}

func TestScanGivesTheQueryResultWithAndWithoutHandles(t *testing.T) {
	db, err := Open(t.Context())
	must(t, err)
	defer func() { must(t, db.Close()) }()
	table, err := db.Query(t.Context(), everyKind)
	must(t, err)
	var want []string
	for _, row := range table.Rows {
		want = append(want, fmt.Sprint(row))
	}
	slices.Sort(want)
	if !slices.Equal(scanned(t, db), want) {
		t.Error("the scan differs from the query")
	}
	if db.instance.handles.found == nil {
		t.Error("scans are slow with this version of duckdb-go; see handles.go")
	}
	db.instance.retired.Store(true) // no other test is to get it without its handles
	if db.instance.handles.found = nil; !slices.Equal(scanned(t, db), want) {
		t.Error("the scan by public methods differs from the query")
	}
}

func TestChangedDriverIsNoticed(t *testing.T) {
	type (
		chunk struct{ chunk mapping.DataChunk }
		inner struct{ vec mapping.Vector }
	)
	_, _ = chunk{}.chunk, inner{}.vec // only reflection reads them
	vector := reflect.TypeFor[struct{ v *inner }]()
	if findHandles(reflect.TypeFor[chunk](), vector) == nil {
		t.Error("the known shape is refused")
	}
	for name, changed := range map[string]reflect.Type{
		"renamed":      reflect.TypeFor[struct{ handle mapping.DataChunk }](),
		"other handle": reflect.TypeFor[struct{ chunk mapping.Vector }](),
		"bare pointer": reflect.TypeFor[struct{ chunk unsafe.Pointer }](),
		"no struct":    reflect.TypeFor[int](),
	} {
		if findHandles(changed, vector) != nil {
			t.Errorf("%s: accepted", name)
		}
	}
	if findHandles(reflect.TypeFor[chunk](), reflect.TypeFor[struct{ v *chunk }]()) != nil {
		t.Error("a vector without its handle is accepted")
	}
}
