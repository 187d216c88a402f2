package rollup_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/transforms/internal/rollup"
)

const dimensions = 3

// fact has the dimensions' values and then an attribute's, and an amount in whole quarters, which add up exactly.
type fact struct {
	codes  [dimensions + 1]int64
	amount float64
}

// child is a region in one group of the attribute. Its parent is noItem at degree 1.
type child struct {
	parent, item uint32
	group        int64
}

const noItem = math.MaxUint32

type totals struct{ rows, sum, greatest float64 }

func randomFacts(r *rand.Rand) []fact {
	// These lie on both sides of a byte's codes, and of what is bundled.
	sizes := [...]int{[]int{5, 40, 400}[r.IntN(3)], 1 + r.IntN(12), 2, []int{1, 2, 30}[r.IntN(3)]}
	facts := make([]fact, []int{1, 63, 65, 1000, 9000}[r.IntN(5)])
	for i := range facts {
		for c, size := range sizes {
			facts[i].codes[c] = int64(r.IntN(1 + r.IntN(size))) // some values are rare
		}
		facts[i].amount = float64(r.IntN(4000)-1000) / 4
	}
	return facts
}

func pack(t *testing.T, facts []fact) *leaves.Set {
	measures := []leaves.Measure{leaves.RowCount(), {Name: "sum"}, {Name: "max", Merge: leaves.Greatest}}
	kinds := slices.Repeat([]cube.Kind{cube.KindInt}, dimensions+1)
	packing := leaves.NewPacking(t.TempDir(), dimensions, kinds, measures)
	for part := range slices.Chunk(facts, 2048) {
		codes := make([]leaves.Vector, len(kinds))
		var amounts leaves.Vector
		for _, f := range part {
			for c, code := range f.codes {
				codes[c].Words = append(codes[c].Words, uint64(code))
			}
			amounts.Words = append(amounts.Words, math.Float64bits(f.amount))
		}
		chunk := &leaves.Chunk{Rows: len(part), Codes: codes, Measures: []leaves.Vector{amounts, amounts}}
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

// byHand adds each row to each of its regions of a degree.
func byHand(facts []fact, dictionary *slicing.Dictionary, degree int) map[child]totals {
	all := map[child]totals{}
	for _, f := range facts {
		var items []uint32
		for d := range dimensions {
			item, _ := dictionary.Number(d, cube.Int(f.codes[d]))
			items = append(items, item)
		}
		slices.Sort(items)
		for i, item := range items {
			parents := items[:i]
			if degree == 1 {
				parents = []uint32{noItem}
			}
			for _, parent := range parents {
				key := child{parent, item, f.codes[dimensions]}
				old, seen := all[key]
				if !seen {
					old.greatest = f.amount
				}
				all[key] = totals{old.rows + 1, old.sum + f.amount, max(old.greatest, f.amount)}
			}
		}
	}
	return all
}

func byKernel(t *testing.T, set *leaves.Set, dictionary *slicing.Dictionary, degree int) map[child]totals {
	grouping, err := set.NewGrouping([]int{dimensions})
	if err != nil {
		t.Fatal(err)
	}
	layout := set.NewLayout([]int{1, 2})
	job := rollup.Job{Leaves: set, Files: set.Files, Items: dictionary.Items, Grouping: grouping, Layout: layout}
	for item := range uint32(len(dictionary.Items)) {
		job.Live = append(job.Live, item)
		job.Families = append(job.Families, rollup.Family{Parent: []uint32{item}, Rows: set.Rows})
	}
	if degree == 1 {
		job.Families = []rollup.Family{{Rows: set.Rows}}
	}
	merged := map[child][]uint64{}
	_, err = job.Run(t.Context(), func(family *rollup.Family, item uint32, group uint64, words []uint64) {
		key := child{noItem, item, grouping.Append(nil, group)[0].Int()}
		if degree == 2 {
			key.parent = family.Parent[0]
		}
		if earlier, seen := merged[key]; seen {
			layout.Merge(earlier, words)
		} else {
			merged[key] = slices.Clone(words)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	if estimate := job.Estimate(); estimate < float64(len(merged)) {
		t.Errorf("%d children exceed the estimate of %v", len(merged), estimate)
	}
	all := map[child]totals{}
	for key, words := range merged {
		all[key] = totals{float64(layout.Rows(words)), layout.Decoder(1)(words), layout.Decoder(2)(words)}
	}
	return all
}

func TestChildrenHaveTheTotalsOfTheirRows(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			facts := randomFacts(rand.New(rand.NewPCG(seed, 1)))
			set := pack(t, facts)
			dictionary := slicing.NewDictionary(make([]cube.Column, dimensions), set.Values[:dimensions])
			set.Recode(dictionary.Number)
			for degree := 1; degree <= 2; degree++ {
				got, want := byKernel(t, set, dictionary, degree), byHand(facts, dictionary, degree)
				if !maps.Equal(got, want) {
					t.Errorf("degree %d: %d children differ from the %d that are added by hand", degree, len(got), len(want))
				}
			}
		})
	}
}
