//go:build cgo

package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/regiontree"
)

// ways are the paper's three programs: a model, and its signal that is above 1 in a violating region.
var ways = []func(target string) (ram.Model, string){
	func(target string) (ram.Model, string) {
		measure := "count(distinct " + target + ")"
		return entity.Identity{Measures: []string{measure}}, measure
	},
	func(target string) (ram.Model, string) {
		return entity.Count{Columns: []string{target}}, "entity_count"
	},
	func(target string) (ram.Model, string) {
		return entity.Measure{Columns: []string{target}, Measure: "sum(1)"}, "entity_count"
	},
}

// minimalDependencies returns the least sets of columns, as bits, in which no region has two values of the target.
func minimalDependencies(t *testing.T, table cube.Cube, target, way int) (minimal []int) {
	columns := table.Schema().DimensionNames()
	model, signal := ways[way](columns[target])
	_, regions := modeltest.Crawl(t, table, pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: slices.Delete(slices.Clone(columns), target, target+1)},
		Models: []ram.Model{model}, Thresholds: []ram.Threshold{{Signal: signal, Comparison: ram.Above, Value: 1}}, KeepRedundant: true,
	})
	violated := map[int]bool{}
	for _, cell := range regions {
		set := 0
		for _, b := range cell.Region {
			set |= 1 << slices.Index(columns, b.Dimension)
		}
		violated[set] = true
	}
	for set := range 1 << len(columns) {
		if set>>target&1 == 0 && !violated[set] && !slices.ContainsFunc(minimal, func(less int) bool { return set&less == less }) {
			minimal = append(minimal, set)
		}
	}
	return minimal
}

// readDependencies reads TANE's lines, such as 3,2,1->5, as sets of columns for each target.
func readDependencies(t *testing.T, path string) (sets map[int][]int, count int) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	position := func(text string) int {
		n, err := strconv.Atoi(text)
		if err != nil {
			t.Fatal(err)
		}
		return n - 1
	}
	sets = map[int][]int{}
	for _, line := range strings.Fields(string(text)) {
		if from, to, ok := strings.Cut(line, "->"); ok {
			set := 0
			for column := range strings.SplitSeq(from, ",") {
				set |= 1 << position(column)
			}
			sets[position(to)], count = append(sets[position(to)], set), count+1
		}
	}
	return sets, count
}

func TestDependenciesEqualThoseOfTANE(t *testing.T) {
	t.Parallel()
	for name, count := range map[string]int{"iris": 4, "abalone": 137} {
		table := modeltest.Open(t, testenv.Reference(t, "dependencies", name+".csv"))
		want, listed := readDependencies(t, testenv.Reference(t, "dependencies", name+"_fds.txt"))
		if listed != count {
			t.Fatalf("%s lists %d dependencies, not %d", name, listed, count)
		}
		for target := range table.Schema().Dimensions {
			slices.Sort(want[target])
			for way := range ways {
				if name == "abalone" && way != target%len(ways) { // the ways take turns on the larger table
					continue
				}
				if got := minimalDependencies(t, table, target, way); !slices.Equal(got, want[target]) {
					t.Errorf("%s, column %d, way %d: got %b, want %b", name, target+1, way+1, got, want[target])
				}
			}
		}
	}
}

func TestSoftLabelIsTheShareOfRegionsThatFlagAnEvent(t *testing.T) {
	t.Parallel()
	var text strings.Builder
	text.WriteString("id,shop,card,amount\n")
	r := rand.New(rand.NewPCG(1, 2))
	for id := range 200 { // shop 0 sells for about 100, and shop 1 for about 1,000
		amount := float64(100+900*(id%2)) + 20*r.Float64()
		if odd, ok := map[int]float64{0: 1000, 1: 90_000}[id]; ok {
			amount = odd
		}
		fmt.Fprintf(&text, "%d,%d,%d,%.2f\n", id, id%2, id/2%2, amount)
	}
	result, _ := modeltest.Crawl(t, modeltest.CSV(t, text.String()), pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: []string{"shop", "card"}},
		Models: []ram.Model{entity.PseudoLabel{Event: "id", Metric: "sum(amount)"}},
	})
	labels, err := entity.SoftLabels(t.Context(), result, "id")
	if err != nil || len(labels.Rows) != 200 {
		t.Fatalf("got %v, %v", labels, err)
	}
	// Event 1 is odd in all four of its regions, and event 0 only in the two within its shop.
	for id, want := range []string{"[0 0.5 4]", "[1 1 4]"} {
		if got := fmt.Sprint(labels.Rows[id]); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if row := labels.Rows[3]; row[1] != cube.Float(0) {
		t.Errorf("an ordinary event of the dearer shop has the label %v", row)
	}
}
