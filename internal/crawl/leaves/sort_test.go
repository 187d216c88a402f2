package leaves

import (
	"cmp"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// packKeys makes leaves with a dimension, the row's number and a key, in many small files.
func packKeys(t *testing.T, folder string, keys []float64) *Set {
	packing := NewPacking(folder, 1, []cube.Kind{cube.KindInt}, []Measure{RowCount(), {}, {Merge: Greatest}})
	packing.blockRows = 100
	for row, key := range keys {
		one := func(word uint64) Vector { return Vector{Words: []uint64{word}} }
		chunk := &Chunk{Rows: 1, Codes: []Vector{one(uint64(row % 300))}, Measures: []Vector{one(math.Float64bits(float64(row))), one(math.Float64bits(key))}}
		if err := packing.Add(t.Context(), chunk); err != nil {
			t.Fatal(err)
		}
	}
	set, err := packing.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// readRows returns the numbers of the rows in some files, after checking that each row is whole.
func readRows(t *testing.T, set *Set, files []File, keys []float64) (rows []int) {
	reader := set.NewReader(set.everyColumn())
	for _, file := range files {
		err := reader.Read(t.Context(), file, func(block *Block) error {
			for i, key := range (Key{Column: 2, IsMeasure: true}).Of(block, nil) {
				row := int(block.Measures[1][i])
				if rows = append(rows, row); int(block.Codes[0].At(i)) != row%300 || (key != ordered(keys[row]) && !math.IsNaN(keys[row])) {
					t.Fatalf("row %d is torn", row)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return rows
}

func TestSortKeepsEveryRowAndSharesNoKey(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for name, draw := range map[string]func(row int) float64{
		"spread":   func(int) float64 { return r.NormFloat64() },
		"constant": func(int) float64 { return 1 },
		"one odd":  func(row int) float64 { return float64(min(1, row^777)) },
		"skewed": func(int) float64 {
			return []float64{math.NaN(), math.Inf(-1), 0, 0, 0, math.Floor(r.ExpFloat64() * 50)}[r.IntN(6)]
		},
	} {
		keys, folder := make([]float64, 1500), t.TempDir()
		for row := range keys {
			keys[row] = draw(row)
		}
		set := packKeys(t, folder, keys)
		if err := set.sort(t.Context(), folder, Key{Column: 2, IsMeasure: true}, 12); err != nil {
			t.Fatal(err)
		}
		nullsLast := func(a, b int) int { return cmp.Compare(-keys[b], -keys[a]) }
		var all []int
		for part := range 7 {
			rows := readRows(t, set, set.Orders[0].Share(part, 7), keys)
			if len(all) > 0 && len(rows) > 0 && nullsLast(all[len(all)-1], rows[0]) == 0 {
				t.Errorf("%s: two shares have the key %v", name, keys[rows[0]])
			}
			all = append(all, rows...)
		}
		if !slices.IsSortedFunc(all, nullsLast) || len(all) != len(keys) || len(slices.Compact(slices.Sorted(slices.Values(all)))) != len(keys) {
			t.Errorf("%s: the %d rows are not the %d in order", name, len(all), len(keys))
		}
		if files, _ := os.ReadDir(folder); len(files) > len(set.Files)+len(set.Orders[0].Files) {
			t.Errorf("%s: files of ranges are left", name)
		}
	}
}
