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

const dimensions = 4

// fact has the dimensions' values and then an attribute's, and an amount in whole quarters, which add up exactly.
type fact struct {
	codes  [dimensions + 1]int64
	amount float64
}

// child is a region in one group of the attribute. Its last places have noItem below the highest degree.
type child struct {
	items [highestDegree]uint32
	group int64
}

const highestDegree, noItem = 3, math.MaxUint32

func childOf(parent []uint32, item uint32, group int64) child {
	c := child{[...]uint32{noItem, noItem, noItem}, group}
	c.items[copy(c.items[:], parent)] = item
	return c
}

// The measures after the row count. A huge sum fills most of a word, and one of binary fractions takes two.
const (
	sum = 1 + iota
	greatest
	hugeSum
	tinySum
	measures
)

// totals has the value of each measure that was asked for.
type totals [measures]float64

func (f fact) value(measure int) float64 {
	return totals{1, f.amount, f.amount, f.amount * (1 << 30), f.amount / (1 << 30)}[measure]
}

func randomFacts(r *rand.Rand, rows int) []fact {
	// These lie on both sides of a byte's codes, and of what is bundled.
	sizes := [...]int{[]int{5, 40, 400}[r.IntN(3)], 1 + r.IntN(12), 3, 2, []int{1, 2, 30}[r.IntN(3)]}
	facts := make([]fact, rows)
	for i := range facts {
		for c, size := range sizes {
			facts[i].codes[c] = int64(r.IntN(1 + r.IntN(size))) // some values are rare
		}
		facts[i].amount = float64(r.IntN(4000)-1000) / 4
	}
	return facts
}

func pack(t *testing.T, facts []fact) *leaves.Set {
	columns := make([]leaves.Measure, measures)
	columns[0], columns[greatest].Merge = leaves.RowCount(), leaves.Greatest
	kinds := slices.Repeat([]cube.Kind{cube.KindInt}, dimensions+1)
	packing := leaves.NewPacking(t.TempDir(), dimensions, kinds, columns)
	for part := range slices.Chunk(facts, 2048) {
		codes, amounts := make([]leaves.Vector, len(kinds)), make([]leaves.Vector, measures)
		for _, f := range part {
			for c, code := range f.codes {
				codes[c].Words = append(codes[c].Words, uint64(code))
			}
			for m := range amounts {
				amounts[m].Words = append(amounts[m].Words, math.Float64bits(f.value(m)))
			}
		}
		chunk := &leaves.Chunk{Rows: len(part), Codes: codes, Measures: amounts[1:]}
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
func byHand(facts []fact, dictionary *slicing.Dictionary, degree int, asked []int) map[child]totals {
	all := map[child]totals{}
	var add func(f fact, parent, rest []uint32)
	add = func(f fact, parent, rest []uint32) {
		for i, item := range rest {
			if len(parent)+1 < degree {
				add(f, append(parent, item), rest[i+1:])
				continue
			}
			key := childOf(parent, item, f.codes[dimensions])
			values, seen := all[key]
			for _, m := range asked {
				if m == greatest && seen {
					values[m] = max(values[m], f.amount)
				} else {
					values[m] += f.value(m)
				}
			}
			all[key] = values
		}
	}
	parent, items := make([]uint32, 0, degree), make([]uint32, dimensions)
	for _, f := range facts {
		for d := range items {
			items[d], _ = dictionary.Number(d, cube.Int(f.codes[d]))
		}
		slices.Sort(items)
		add(f, parent, items)
	}
	return all
}

// familiesOf returns the families of some children. About half of them list a part of their
// children, and the other children of these are deleted.
func familiesOf(r *rand.Rand, children map[child]totals, degree int) (families []rollup.Family) {
	byItems := func(a, b child) int { return slices.Compare(a.items[:], b.items[:]) }
	var lists, takes bool
	keys := slices.SortedFunc(maps.Keys(children), byItems)
	for i, key := range keys {
		parent, first := key.items[:degree-1], false
		if i == 0 || !slices.Equal(parent, families[len(families)-1].Parent) {
			families = append(families, rollup.Family{Parent: parent})
			lists, first = r.IntN(2) == 0, true
		}
		family := &families[len(families)-1]
		family.Rows += int64(children[key][0])
		if first || key.items != keys[i-1].items {
			if takes = !lists || first || r.IntN(3) > 0; lists && takes {
				family.Children = append(family.Children, key.items[degree-1])
			}
		}
		if !takes {
			delete(children, key)
		}
	}
	return families
}

func byKernel(t *testing.T, job rollup.Job, asked []int) map[child]totals {
	var err error
	if job.Grouping, err = job.Leaves.NewGrouping([]int{dimensions}); err != nil {
		t.Fatal(err)
	}
	job.Files, job.Layout = job.Leaves.Files, job.Leaves.NewLayout(asked)
	for item := range uint32(len(job.Items)) {
		job.Live = append(job.Live, item)
	}
	merged := map[child][]uint64{}
	_, err = job.Run(t.Context(), func(family *rollup.Family, item uint32, group uint64, words []uint64) {
		key := childOf(family.Parent, item, job.Grouping.Append(nil, group)[0].Int())
		if earlier, seen := merged[key]; seen {
			job.Layout.Merge(earlier, words)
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
		var values totals
		for _, m := range asked {
			values[m] = job.Layout.Decoder(m)(words)
		}
		all[key] = values
	}
	return all
}

func TestChildrenHaveTheTotalsOfTheirRows(t *testing.T) {
	// These take one word, with a count alone or with a sum; two, three and four words; and an extreme.
	questions := [][]int{{0}, {0, sum}, {0, hugeSum}, {0, tinySum}, {0, sum, hugeSum, tinySum}, {0, sum, greatest}}
	for seed := range 48 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, asked := rand.New(rand.NewPCG(uint64(seed), 1)), questions[seed%len(questions)]
			rows := []int{1, 63, 65, 1000, 9000}[r.IntN(5)]
			if seed < len(questions) { // more than one file, and more than one span
				rows = 140_000
			}
			facts := randomFacts(r, rows)
			set := pack(t, facts)
			dictionary := slicing.NewDictionary(make([]cube.Column, dimensions), set.Values[:dimensions])
			set.Recode(dictionary.Number)
			for degree := 1; degree <= highestDegree; degree++ {
				want := byHand(facts, dictionary, degree, asked)
				job := rollup.Job{Leaves: set, Items: dictionary.Items, Families: familiesOf(r, want, degree)}
				if got := byKernel(t, job, asked); !maps.Equal(got, want) {
					t.Errorf("degree %d: %d children differ from the %d that are added by hand", degree, len(got), len(want))
				}
			}
		})
	}
}
