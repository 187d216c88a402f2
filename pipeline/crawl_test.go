//go:build cgo

package pipeline_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
	"github.com/hocabeam/hocabeam/ram/expression"
	"github.com/hocabeam/hocabeam/regiontree"
)

var seeds = flag.Int("seeds", testenv.Draws(40, 150), "number of random crawls to hold to the naive crawl")

func randomSpace(r *rand.Rand, dims []cube.Column) regiontree.Space {
	names := cube.Schema{Dimensions: dims}.DimensionNames()
	space := regiontree.Space{Dimensions: names, MaxDegree: pick(r, 0, 0, 1, 2, 3)}
	switch kind := r.IntN(8); {
	case kind == 0 && len(names) > 1:
		space.Hierarchies = [][]string{names[:min(3, len(names))]}
	case kind == 1 && len(names) > 1:
		space.Dependencies = []regiontree.Dependency{{From: names[:1], To: names[1:2]}}
	case kind == 2:
		space.GroupingSets = [][]string{names, names[:r.IntN(2)]}
	}
	return space
}

func randomParams(r *rand.Rand, dims []cube.Column) pipeline.CrawlParams {
	p := pipeline.CrawlParams{
		Space: randomSpace(r, dims), KeepRedundant: r.IntN(3) == 0,
		Population: pick(r, pipeline.PopulationRanked, pipeline.PopulationAlways, pipeline.PopulationNever),
	}
	signals := map[string][]float64{}
	if r.IntN(3) > 0 {
		p.Models = append(p.Models, gateProbe{Distinct: r.IntN(4) == 0})
		signals["gross"], signals["net"], signals["share"] = []float64{2, 10}, []float64{0, 3}, []float64{0.025, 0.25}
	}
	if r.IntN(2) == 0 {
		metric := pick(r, "sum(x)", "sum(x)", "sum(x)/sum(y)", "avg(x)", "sum(x)*sum(y)/count(*)", "count(distinct user)", "median(y)")
		p.Models = append(p.Models, attribution.Model{Metric: metric, Test: "is_test"})
		signals["contribution"], signals["apriori_support"] = []float64{0.125, 2}, []float64{0.0625, 0.25}
	}
	if r.IntN(5) == 0 {
		p.Models = append(p.Models, attribution.Churn{Metric: pick(r, "sum(x)", "sum(x)/sum(y)"), Test: "is_test", Entity: "user"})
		signals["entities_retained"] = []float64{1, 2}
	}
	if p.Models == nil || r.IntN(2) == 0 {
		probe := tableProbe{
			Attributes: pick(r, nil, []string{"is_test"}, []string{"user"}, []string{"user", "is_test"}),
			Measures: pick(r, nil, []string{"count(x)", "avg(x)", "sum(y)"}, []string{"min(x)", "sum(x)", "max(x)"}, []string{"median(x)", "sum(x)"},
				[]string{"count(distinct(x))", "min(y)"}, []string{"count(distinct user)", "quantile_cont((x), 0.75)", "count(distinct(x))", "median(y)"},
				[]string{"percentile_disc(0.3) within group (order by(x))", "median(x)"}),
			StopOneIn: pick[uint32](r, 0, 5), QValues: r.IntN(3) == 0,
		}
		p.Models = append(p.Models, probe)
		if signals["rows"], signals["p"] = []float64{2}, []float64{0.125}; probe.QValues {
			signals["q"] = []float64{0.3001}
		}
	}
	r.Shuffle(len(p.Models), func(i, j int) { p.Models[i], p.Models[j] = p.Models[j], p.Models[i] })
	var names []string
	for name := range signals {
		names = append(names, name)
	}
	slices.Sort(names)
	for range r.IntN(3) {
		name := pick(r, names...)
		comparison := pick(r, ram.AtLeast, ram.AtLeast, ram.AtLeast, ram.Above, ram.AtMost, ram.Below)
		p.Thresholds = append(p.Thresholds, ram.Threshold{Signal: name, Comparison: comparison, Value: pick(r, signals[name]...)})
	}
	p.Top = ram.Top{N: pick(r, 0, 1, 3, 10), By: pick(r, append(names, "")...), Ascending: r.IntN(6) == 0}
	if p.Top.By == "" {
		p.Top.N = 0
	}
	return p
}

// TestCrawlEqualsNaiveCrawl varies everything that must not matter along with all that does.
func TestCrawlEqualsNaiveCrawl(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(seed, 1))
			dims, events := randomEvents(r)
			params := randomParams(r, dims)
			want, refusal := naiveCrawl(t, params, events)
			r.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
			table := openEvents(t, dims, events)
			for _, regionSlices := range []bool{false, true} {
				in, options := table, pipeline.Options{RegionSlices: regionSlices, NoPushdown: r.IntN(3) == 0, Shards: pick(r, 1, 2, 5, 9), InProcess: r.IntN(3) == 0}
				if r.IntN(4) == 0 {
					in = asWarehouse(t, table)
				}
				if r.IntN(5) == 0 {
					options.Output = filepath.Join(t.TempDir(), "cube")
				}
				t.Logf("%+v\n%+v, warehouse %v", params, options, in != table)
				result, err := pipeline.Crawl(t.Context(), in, params, options)
				if refusal != nil {
					if !errors.Is(err, cube.ErrInput) || err.Error() != refusal.Error() {
						t.Errorf("got %v, want the refusal %v", err, refusal)
					}
					continue
				}
				check(t, err)
				sameLines(t, lines(t, result), want)
			}
		})
	}
}

// TestLargeTableOnBothLayouts reaches what small tables cannot: several leaf files and codings,
// wide codes, lists of rows instead of bitmaps, and too many groups for arrays. SQL is the peer.
func TestLargeTableOnBothLayouts(t *testing.T) {
	t.Parallel()
	engine := openRows(t, []cube.Column{{Name: "x", Kind: cube.KindInt}}, [][]cube.Value{{cube.Int(1)}}).Engine()
	files, err := engine.Export(t.Context(), `SELECT (hash(i) % 3)::INT AS few, 'value ' || hash(i + 1) % 5000 AS many, (i // 3) % 70000 AS most,
		(hash(i + 5) % 300)::INT AS shop, (hash(i + 6) % 2)::INT AS side, (hash(i + 7) % 40)::INT AS week, (i // 70000)::INT AS quarter,
		(hash(i + 2) % 7)::INT AS day, (hash(i + 3) % 6000)::INT AS "user", ((hash(i + 4) % 2000)::BIGINT - 500) / 4 AS x FROM range(280000) t(i)`, t.TempDir())
	check(t, err)
	table := openFile(t, files[0])
	gross := func(least float64) []ram.Threshold {
		return []ram.Threshold{{Signal: "gross", Comparison: ram.AtLeast, Value: least}}
	}
	for name, params := range map[string]pipeline.CrawlParams{
		"wide":    {Space: regiontree.Space{Dimensions: []string{"few", "most"}}, Models: []ram.Model{gateProbe{}}, Top: ram.Top{N: 100, By: "net", Ascending: true}},
		"bitmaps": {Space: regiontree.Space{Dimensions: []string{"few", "many", "day"}}, Models: []ram.Model{gateProbe{}}, Thresholds: gross(2500)},
		"series":  {Space: regiontree.Space{Dimensions: []string{"few", "many"}}, Models: []ram.Model{gateProbe{}, tableProbe{Attributes: []string{"day"}, Measures: []string{"max(x)", "sum(x)"}}}, Thresholds: gross(7000)},
		// Short runs of each week wait in bins, and the sums take more than one vector.
		"moments": {Space: regiontree.Space{Dimensions: []string{"side", "shop"}}, Thresholds: gross(75000), Models: []ram.Model{gateProbe{}, tableProbe{
			Attributes: []string{"week"}, Measures: []string{"sum(x)", "sum(x * x)", "sum(x * x * x)", "sum(x * most)", "sum(x / 1024)"},
		}}},
		// The rows are in the order of the groups, so no thread meets them all.
		"sorted": {Space: regiontree.Space{Dimensions: []string{"few", "day"}}, Models: []ram.Model{tableProbe{Attributes: []string{"quarter"}, Measures: []string{"sum(x)"}}}},
		"users":  {Space: regiontree.Space{Dimensions: []string{"few", "many"}}, Models: []ram.Model{gateProbe{Distinct: true}}, Thresholds: gross(7000)},
		"ranks": {Space: regiontree.Space{Dimensions: []string{"few", "many"}}, Thresholds: gross(7000), Models: []ram.Model{gateProbe{}, tableProbe{
			Attributes: []string{"day"}, Measures: []string{"quantile_cont(x / 7, 0.9)", "quantile(most, 0.35) filter (where x > 300)", "count(distinct few, many)"},
		}}},
		"churned":  {Space: regiontree.Space{Dimensions: []string{"few", "day"}, MaxDegree: 1}, Models: []ram.Model{attribution.Churn{Metric: "sum(x)", Test: "most < 3000", Control: "x > 360", Entity: `"user"`}}},
		"entities": {Space: regiontree.Space{Dimensions: []string{"few", "day"}, MaxDegree: 1}, Models: []ram.Model{tableProbe{Attributes: []string{"user"}, Measures: []string{"min(x)"}}}},
	} {
		t.Run(name, func(t *testing.T) {
			want, err := pipeline.Crawl(t.Context(), table, params, pipeline.Options{RegionSlices: true})
			check(t, err)
			got, err := pipeline.Crawl(t.Context(), table, params, pipeline.Options{Shards: 1 + 3*(len(name)%2)})
			check(t, err)
			if sameLines(t, lines(t, got), lines(t, want)); len(lines(t, want)) < 10 {
				t.Errorf("only %d regions were compared", len(lines(t, want)))
			}
		})
	}
}

func TestValueExactlyAtThresholdPasses(t *testing.T) {
	t.Parallel()
	var rows [][]cube.Value
	for i := range 25 {
		rows = append(rows, []cube.Value{cube.Bool(i < 7), cube.Bool(true), cube.Float(0.1)}, []cube.Value{cube.Bool(false), cube.Bool(false), cube.Float(0.1)})
	}
	table := openRows(t, []cube.Column{{Name: "d", Kind: cube.KindBool}, {Name: "is_test", Kind: cube.KindBool}, {Name: "x", Kind: cube.KindFloat}}, rows)
	for _, in := range []*sqlstage.Table{table, asWarehouse(t, table)} {
		for _, options := range []pipeline.Options{{}, {RegionSlices: true}, {NoPushdown: true}} {
			for comparison, want := range map[ram.Comparison]int{ram.AtLeast: 2, ram.Above: 1} {
				result, err := pipeline.Crawl(t.Context(), in, pipeline.CrawlParams{
					Space: regiontree.Space{Dimensions: []string{"d"}}, Population: pipeline.PopulationNever,
					Models:     []ram.Model{attribution.Model{Metric: "sum(x)", Test: "is_test"}},
					Thresholds: []ram.Threshold{{Signal: "apriori_support", Comparison: comparison, Value: 0.28}},
				}, options)
				check(t, err)
				if got := lines(t, result); len(got) != want {
					t.Errorf("%s 0.28 with %+v: got %q", comparison, options, got)
				}
			}
		}
	}
}

func TestPruningIsCountedByLevel(t *testing.T) {
	t.Parallel()
	// Of three values only 0 holds half the rows, in either dimension.
	var rows [][]cube.Value
	for _, pair := range [][2]int64{{0, 0}, {0, 0}, {0, 1}, {1, 0}, {2, 2}} {
		rows = append(rows, []cube.Value{cube.Int(pair[0]), cube.Int(pair[1]), cube.Float(1)})
	}
	table := openRows(t, []cube.Column{{Name: "a", Kind: cube.KindInt}, {Name: "b", Kind: cube.KindInt}, {Name: "x", Kind: cube.KindFloat}}, rows)
	work := t.TempDir()
	result, err := pipeline.Crawl(t.Context(), table, pipeline.CrawlParams{
		Space: regiontree.Space{Dimensions: []string{"a", "b"}}, Models: []ram.Model{gateProbe{}},
		Thresholds: []ram.Threshold{{Signal: "share", Comparison: ram.AtLeast, Value: 0.5}},
	}, pipeline.Options{NoPushdown: true, Shards: 3, WorkFolder: work})
	check(t, err)
	want := []cubeio.Level{{Evaluated: 1}, {Degree: 1, Evaluated: 6, Pruned: 4}, {Degree: 2, Evaluated: 1, Pruned: 1}}
	if got := result.About().Levels; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if left, _ := os.ReadDir(work); len(left) > 0 {
		t.Errorf("work files are left: %v", left)
	}
}

// randomCellset stores a random value for a random part of the cells, as no base table could.
func randomCellset(t *testing.T, r *rand.Rand, measure string) (cube.Cellset, []cube.Cell) {
	schema := cube.Schema{Measures: []cube.Measure{{Name: measure, Kind: cube.KindFloat}}}
	cells := []cube.Cell{{}}
	for i, values := range [][]cube.Value{domains()[0][:3], domains()[2][:3], domains()[5]} {
		column := cube.Column{Name: fmt.Sprint("d", i), Kind: values[0].Kind()}
		schema.Dimensions = append(schema.Dimensions, column)
		for _, cell := range cells {
			for _, value := range values {
				cells = append(cells, cube.Cell{Region: cell.Region.With(column.Name, value)})
			}
		}
	}
	cells = slices.DeleteFunc(cells, func(cube.Cell) bool { return r.IntN(2) == 0 })
	for i := range cells {
		cells[i].Measures = []cube.Value{cube.Float(r.Float64())}
	}
	cellset, err := cube.NewCellset(schema, cells)
	check(t, err)
	return cellset, cells
}

// onlyViews hides that a cube is a cellset.
type onlyViews struct{ cube.Cube }

func TestCrawlOfSparseCellsetReachesEveryCell(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		r := rand.New(rand.NewPCG(seed, 2))
		cellset, cells := randomCellset(t, r, "noise")
		stopper := tableProbe{Measures: []string{"noise"}, StopOneIn: 6}
		plan, _ := stopper.Plan(cube.Schema{})
		var stops []cube.Region
		for _, cell := range cells {
			if outcome, _ := ram.NewResult(plan).Run(stopper.evaluate, cell.Region, &cube.Table{Rows: [][]cube.Value{cell.Measures}}); outcome.Stopped {
				stops = append(stops, cell.Region)
			}
		}
		var want []string
		for _, cell := range cells {
			below := func(stop cube.Region) bool { return len(stop) < len(cell.Region) && cell.Region.Within(stop) }
			if cell.Measures[0].Float() >= 0.3 && !slices.ContainsFunc(stops, below) {
				want = append(want, strings.TrimSuffix(line(cell), "]"))
			}
		}
		stored, err := cubeio.Write(t.Context(), filepath.Join(t.TempDir(), "cube"), cellset, cubeio.About{})
		check(t, err)
		for _, in := range []cube.Cube{cellset, stored, onlyViews{cellset}} {
			result, err := pipeline.Crawl(t.Context(), in, pipeline.CrawlParams{
				Space:      regiontree.Space{Dimensions: cellset.Schema().DimensionNames()},
				Models:     []ram.Model{expression.Model{Signals: map[string]string{"value": "noise"}}, stopper},
				Thresholds: []ram.Threshold{{Signal: "value", Comparison: ram.AtLeast, Value: 0.3}},
			}, pipeline.Options{Shards: pick(r, 1, 4)})
			check(t, err)
			got := lines(t, result)
			for i := range got {
				got[i], _, _ = strings.Cut(got[i], " [[")
			}
			sameLines(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
		}
	}
}
