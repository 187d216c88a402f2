//go:build cgo

package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/expression"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Counts tie often by chance, and a, b and c are one column under three names. The test lists each region's rows itself.
func TestSameRowsOnce(t *testing.T) {
	t.Parallel()
	names := []string{"a", "b", "c", "d", "e"}
	for seed := range uint64(4) {
		r, lines := rand.New(rand.NewPCG(seed, 1)), []string{strings.Join(names, ",")}
		for range 25 {
			a := r.IntN(4)
			lines = append(lines, fmt.Sprintf("it's %d,%d,%d.5,%s,%t", a, a, a, []string{"", "x", "y"}[r.IntN(3)], r.IntN(2) == 0))
		}
		in := modeltest.Open(t, testenv.File(t, "rows.csv", strings.Join(lines, "\n")+"\n"))
		leaves, err := in.View(t.Context(), nil, cube.Features{Attributes: names, Measures: []string{"count(*)"}})
		if err != nil {
			t.Fatal(err)
		}
		rowsOf := func(region cube.Region) (rows string) {
			for _, leaf := range leaves.Rows {
				rows += fmt.Sprint(slices.ContainsFunc(region, func(b cube.Binding) bool { return leaf[slices.Index(names, b.Dimension)] != b.Value }))
			}
			return rows
		}
		crawl := func(top int, once bool) (listed []cube.Region, others map[string][]string) {
			result := must(pipeline.Crawl(t.Context(), in, pipeline.CrawlParams{
				Space: regiontree.Space{Dimensions: names}, Models: []ram.Model{expression.Model{Signals: map[string]string{"n": "count(*)"}}},
				Top: ram.Top{N: top, By: "n"}, SameRowsOnce: once,
			}, pipeline.Options{InProcess: true}))
			for _, cell := range must(result.Regions(t.Context())) {
				listed = append(listed, cell.Region)
			}
			return listed, result.About().OtherNames
		}
		var want []cube.Region
		all, _ := crawl(0, false)
		same := map[string][]string{}
		for _, region := range all {
			if same[rowsOf(region)] = append(same[rowsOf(region)], region.String()); len(same[rowsOf(region)]) == 1 {
				want = append(want, region)
			}
		}
		for _, top := range []int{1, 7, len(want)} {
			got, others := crawl(top%len(want), true)
			if fmt.Sprint(got) != fmt.Sprint(want[:top]) {
				t.Errorf("seed %d, top %d: got %v, want %v", seed, top, got, want[:top])
			}
			for _, region := range got {
				if twins := same[rowsOf(region)][1:]; top == len(want) && !slices.Equal(others[region.String()], twins) {
					t.Errorf("seed %d: %v is also called %q, want %q", seed, region, others[region.String()], twins)
				}
			}
		}
	}
}
