package pipeline_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/itemset"
	"github.com/hocabeam/hocabeam/regiontree"
)

// countSubsets adds a weight to each subset of a basket, up to a size.
func countSubsets(counts map[string]float64, items []string, degree int, weight float64) {
	for mask := 1; mask < 1<<len(items); mask++ {
		var subset []string
		for i, item := range items {
			if mask>>i&1 == 1 {
				subset = append(subset, item+"=true")
			}
		}
		if degree == 0 || len(subset) <= degree {
			counts[strings.Join(subset, ",")] += weight
		}
	}
}

func TestBasketsEqualCountingAllSubsets(t *testing.T) {
	t.Parallel()
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 7))
		weighted, least, degree := r.IntN(2) == 0, float64(r.IntN(3)*3), r.IntN(4)
		want, text := map[string]float64{}, ""
		for range []int{5, 60, 3000}[seed%3] {
			var items []string
			for item, gap := 0, []int{3, 3000}[seed/3%2]; len(items) < 5 && r.IntN(5) > 0; {
				item += 1 + r.IntN(1+r.IntN(gap))
				items = append(items, fmt.Sprintf("i%05d", item))
			}
			weight := 1 + r.IntN(3)
			text += fmt.Sprintln(weight, strings.Join(items, " "))
			countSubsets(want, items, degree, map[bool]float64{false: 1, true: float64(weight)}[weighted])
		}
		maps.DeleteFunc(want, func(_ string, count float64) bool { return count < least })
		in, err := baskets.Parse([]baskets.File{{Text: text}}, baskets.Options{Weight: "first"})
		if err != nil {
			t.Fatal(err)
		}
		result, err := pipeline.Crawl(t.Context(), in, pipeline.CrawlParams{
			Space:      regiontree.Space{Dimensions: in.Schema().DimensionNames(), MaxDegree: degree},
			Models:     []ram.Model{itemset.Model{Weight: map[bool]string{true: baskets.Weight}[weighted]}},
			Thresholds: []ram.Threshold{{Signal: "count", Comparison: ram.AtLeast, Value: least}}, KeepRedundant: true, Population: pipeline.PopulationNever,
		}, pipeline.Options{Shards: 1 + 3*r.IntN(2), NoPushdown: r.IntN(3) == 0})
		if err != nil {
			t.Fatal(err)
		}
		got := map[string]float64{}
		for cell := range result.Cells(t.Context()) {
			got[cell.Region.String()] += cell.Measures[1].Float()
		}
		if !maps.Equal(got, want) {
			t.Errorf("seed %d: got %d itemsets and want %d, or their counts differ", seed, len(got), len(want))
		}
	}
}

// With the same n items in every basket, degree d has n choose d itemsets.
func TestHopelessCrawlIsRefusedEarlyAndNoOther(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		items, maxDegree int
		limit            int64
		refusal          string
	}{
		{items: 40, refusal: "degree 6 could have 3.8"},                                  // 3,838,380
		{items: 30, maxDegree: 5, limit: 1_000_000, refusal: "would list about 1.4e+05"}, // 142,506
		{items: 30, maxDegree: 5, limit: 1_425_060},
	} {
		basket := ""
		for item := range c.items {
			basket += fmt.Sprint(" i", item)
		}
		in, err := baskets.Parse([]baskets.File{{Text: strings.Repeat(basket+"\n", 3)}}, baskets.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var reached atomic.Bool
		_, err = pipeline.Crawl(t.Context(), in, pipeline.CrawlParams{
			Space:  regiontree.Space{Dimensions: in.Schema().DimensionNames(), MaxDegree: c.maxDegree},
			Models: []ram.Model{itemset.Model{}}, KeepRedundant: true,
		}, pipeline.Options{MaxCandidates: cmp.Or(c.limit, 10_000_000), Progress: func(doing string) {
			reached.CompareAndSwap(false, strings.HasPrefix(doing, "degree 5"))
		}})
		if hopeless := c.refusal != ""; hopeless != (err != nil) || hopeless == reached.Load() || (hopeless && !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%+v: got %v, and reached degree 5: %v", c, err, reached.Load())
		}
	}
}
