//go:build cgo

package pipeline_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/expression"
	"github.com/hocabeam/hocabeam/regiontree"
)

// plantedOrders draws orders over five days. On day 5 the amounts are tripled where d0 is v1 and
// d1 is NULL, and quartered where d2 is v3. It returns the table and its dimensions.
func plantedOrders(t testing.TB, rows, dimensions int) (cube.Cube, []string) {
	var names []string
	for d := range dimensions {
		names = append(names, fmt.Sprint("d", d))
	}
	r, lines := rand.New(rand.NewPCG(7, 7)), []string{strings.Join(names, ",") + ",day,amount"}
	for range rows {
		var values []string
		for d := range dimensions {
			values = append(values, []string{"", "v1", "v2", "v3", "v4"}[r.IntN(3+d%3)])
		}
		day, amount := 1+r.IntN(5), 10+20*r.Float64()
		if day == 5 && values[0] == "v1" && values[1] == "" {
			amount *= 3
		}
		if day == 5 && values[2] == "v3" {
			amount /= 4
		}
		lines = append(lines, fmt.Sprintf("%s,%d,%.2f", strings.Join(values, ","), day, amount))
	}
	return modeltest.Open(t, testenv.File(t, "orders.csv", strings.Join(lines, "\n")+"\n")), names
}

var plantedCauses = []string{"d0=v1,d1=NULL", "d2=v3"}

func findCauses(t testing.TB, in cube.Cube, params pipeline.CausesParams, options pipeline.Options) (*cubeio.Cube, []cube.Cell) {
	t.Helper()
	result, err := pipeline.Causes(t.Context(), in, params, options)
	if err != nil {
		t.Fatal(err)
	}
	cells, err := result.Regions(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result, cells
}

func causeNames(cells []cube.Cell) (names []string) {
	for _, cell := range cells {
		names = append(names, cell.Region.String())
	}
	return slices.Sorted(slices.Values(names))
}

// checkCausesWithSQL has the engine compute each cause's metric on the rows that no cause above it holds.
func checkCausesWithSQL(t *testing.T, in cube.Cube, p pipeline.CausesParams, result *cubeio.Cube, cells []cube.Cell) {
	t.Helper()
	metric := func(conditions ...string) float64 {
		view, err := in.View(t.Context(), nil, cube.Features{Attributes: []string{"(" + strings.Join(conditions, ") AND (") + ")"}, Measures: []string{p.Metric}})
		if err != nil {
			t.Fatal(err)
		}
		return view.Rows[len(view.Rows)-1][1].Float()
	}
	same := func(what string, got, want float64) {
		if !(math.Abs(got-want) <= 1e-10*max(1, math.Abs(want))) { // sums in another order
			t.Errorf("%s: %s is %v, want %v", p.Metric, what, got, want)
		}
	}
	totals, free := result.About().Totals, "true"
	sum := totals["remainder"]
	for _, cell := range cells {
		inside := "true"
		for _, b := range cell.Region {
			inside += fmt.Sprintf(" AND coalesce(%s, 'NULL') = '%s'", b.Dimension, b.Value)
		}
		same("metric_test", cell.Measures[0].Float(), metric(p.Test, inside, free))
		same("metric_control", cell.Measures[1].Float(), metric(p.Control, inside, free))
		sum, free = sum+cell.Measures[2].Float(), free+" AND NOT ("+inside+")"
	}
	same("the change", totals["change"], metric(p.Test)-metric(p.Control))
	same("the sum of the parts", sum, totals["change"])
}

func TestCausesOfPlantedOrders(t *testing.T) {
	in, names := plantedOrders(t, 30_000, 4)
	for _, c := range [][2]string{
		{"sum(amount)", "day = 4"}, {"sum(amount)", "day < 5"}, {"avg(amount)", "day < 5"}, {"-sum(amount)/1000", "day > 2"},
		{"100*sum(amount) FILTER (WHERE d3 <> 'v2')/count(*)", "day < 5"}, {"sum(amount - 20)/count(*)", "day < 5"},
	} {
		p := pipeline.CausesParams{Space: regiontree.Space{Dimensions: names, MaxDegree: 3}, Metric: c[0], Test: "day = 5", Control: c[1]}
		result, cells := findCauses(t, in, p, pipeline.Options{})
		if got := causeNames(cells); !slices.Equal(got, plantedCauses) && !strings.Contains(p.Metric, "FILTER") {
			t.Errorf("%v: got %v, want %v", c, got, plantedCauses)
		}
		if overlap := len(result.About().Warnings) > 0; overlap != (c[1] == "day > 2") {
			t.Errorf("%v: warnings %q", c, result.About().Warnings)
		}
		checkCausesWithSQL(t, in, p, result, cells)
		p.Method = "cascade"
		result, cells = findCauses(t, in, p, pipeline.Options{InProcess: true})
		checkCausesWithSQL(t, in, p, result, cells)
	}
}

func TestCausesObeyTheSpace(t *testing.T) {
	in, names := plantedOrders(t, 30_000, 4)
	for want, p := range map[string]pipeline.CausesParams{
		"[d2=v3]":         {Space: regiontree.Space{Dimensions: names, MaxDegree: 2}, MinSupport: 0.19, MaxCauses: 1},
		"[d0=v1,d1=NULL]": {Space: regiontree.Space{Hierarchies: [][]string{{"d0", "d1"}}}},
	} {
		p.Metric, p.Test = "avg(amount)", "day = 5"
		if _, cells := findCauses(t, in, p, pipeline.Options{}); fmt.Sprint(causeNames(cells)) != want {
			t.Errorf("got %v, want %s", causeNames(cells), want)
		}
	}
	p := pipeline.CausesParams{Space: regiontree.Space{Dimensions: names}, Metric: "avg(amount)", Test: "day = 5", MinSupport: 0.9}
	for _, p.Method = range []string{"scan", "cascade"} {
		if _, cells := findCauses(t, in, p, pipeline.Options{}); len(cells) > 0 {
			t.Errorf("%s names %v, which lack the support", p.Method, causeNames(cells))
		}
	}
}

func TestCausesAmongManyDimensions(t *testing.T) {
	in, names := plantedOrders(t, 10_000, 14)
	p := pipeline.CausesParams{Space: regiontree.Space{Dimensions: names, MaxDegree: 2}, Metric: "avg(amount)", Test: "day = 5", Control: "day < 5"}
	result, cells := findCauses(t, in, p, pipeline.Options{})
	if !slices.Equal(causeNames(cells), plantedCauses) {
		t.Errorf("got %v and %q", causeNames(cells), result.About().Notes)
	}
	checkCausesWithSQL(t, in, p, result, cells)
	p.Test, p.Control = "day = 4", "day < 4"
	if result, cells := findCauses(t, in, p, pipeline.Options{}); result.About().Verdict != "noise" {
		t.Errorf("a quiet day has the verdict %s, and the causes %v", result.About().Verdict, causeNames(cells))
	}
}

func TestCausesOfAStoredCube(t *testing.T) {
	in, names := plantedOrders(t, 30_000, 3)
	store := func(degree int) cube.Cube {
		stored, err := pipeline.Crawl(t.Context(), in, pipeline.CrawlParams{
			Space:  regiontree.Space{Dimensions: append(names, "day"), MaxDegree: degree},
			Models: []ram.Model{expression.Model{Signals: map[string]string{"revenue": "sum(amount)"}}}, KeepRedundant: true,
		}, pipeline.Options{Output: filepath.Join(t.TempDir(), "cube")})
		if err != nil {
			t.Fatal(err)
		}
		return stored
	}
	p := pipeline.CausesParams{Space: regiontree.Space{Dimensions: names}, Metric: "sum(revenue)", Test: "day = 5"}
	written, cells := findCauses(t, store(0), p, pipeline.Options{Output: filepath.Join(t.TempDir(), "causes")})
	if !slices.Equal(causeNames(cells), plantedCauses) {
		t.Errorf("got %v, want %v", causeNames(cells), plantedCauses)
	}
	read, err := cubeio.Open(t.Context(), written.Folder())
	if err != nil || !reflect.DeepEqual(read.About().Totals, written.About().Totals) {
		t.Errorf("the totals did not survive storing: %v", err)
	}
	if _, err := pipeline.Causes(t.Context(), store(2), p, pipeline.Options{}); !errors.Is(err, cube.ErrInput) {
		t.Errorf("a cube without its finest cells gave %v", err)
	}
}

// The published rates are 44.5% of men and 30.4% of women, though women lead in four departments of six.
func TestCausesOfAdmissions(t *testing.T) {
	in := modeltest.Open(t, testenv.Reference(t, "admissions", "UCBAdmissions.csv"))
	result, cells := findCauses(t, in, pipeline.CausesParams{
		Space: regiontree.Space{Dimensions: []string{"Dept"}}, Test: "Gender = 'Female'", Metric: "sum(Freq) FILTER (WHERE Admit = 'Admitted')/sum(Freq)",
	}, pipeline.Options{})
	totals, names := result.About().Totals, causeNames(cells)
	if math.Abs(totals["change"]-(0.304-0.445)) > 0.001 || totals["rate_effect"] <= 0 || !slices.Contains(names, "Dept=A") || !slices.Contains(names, "Dept=B") {
		t.Errorf("got %v and %v", totals, names)
	}
}

// Hurricane Irene closed six airports of the East Coast. One carrier had most of their flights.
func TestCausesOfAHurricane(t *testing.T) {
	in := modeltest.Open(t, testenv.Reference(t, "flights", "hflights_daily.csv.gz"))
	for _, control := range []string{"", "date = '2011-08-20'"} {
		_, cells := findCauses(t, in, pipeline.CausesParams{
			Space:  regiontree.Space{Dimensions: []string{"carrier", "origin", "dest"}},
			Metric: "sum(cancelled)/sum(flights)", Test: "date = '2011-08-27'", Control: control,
		}, pipeline.Options{})
		if got := fmt.Sprint(causeNames(cells)); got != "[dest=BOS dest=BWI dest=DCA dest=EWR dest=LGA dest=RDU]" {
			t.Errorf("against %q: got %s", control, got)
		}
	}
}

// A count has no exposure but its rows. With a row for each flight they serve; as daily totals they do not.
func TestCausesOfACountThatRoseFromNothing(t *testing.T) {
	totals := modeltest.Open(t, testenv.Reference(t, "flights", "hflights_daily.csv.gz"))
	flights, err := sqlstage.New(t.Context(), totals.Engine(), sqlstage.Source{From: "(SELECT date, carrier, origin, dest, " +
		"CAST(unnest(range(flights)) < cancelled AS INTEGER) AS cancelled FROM " + totals.Source().From + ")"})
	if err != nil {
		t.Fatal(err)
	}
	closed := []string{"dest=BOS", "dest=BWI", "dest=DCA", "dest=EWR", "dest=LGA", "dest=RDU"}
	eastCoast := regexp.MustCompile("dest=(BOS|BWI|DCA|EWR|IAD|LGA|ORF|PHL|RDU|RIC)")
	for in, want := range map[cube.Cube]string{flights: "causes", totals: "unsure"} {
		result, cells := findCauses(t, in, pipeline.CausesParams{
			Space:  regiontree.Space{Dimensions: []string{"carrier", "origin", "dest"}},
			Metric: "sum(cancelled)", Test: "date = '2011-08-27'", Control: "date = '2011-08-20'",
		}, pipeline.Options{})
		got := causeNames(cells)
		missed := want == "causes" && slices.ContainsFunc(closed, func(name string) bool { return !slices.Contains(got, name) })
		if result.About().Verdict != want || missed || slices.ContainsFunc(got, func(name string) bool { return !eastCoast.MatchString(name) }) {
			t.Errorf("got %s and %v, want %s", result.About().Verdict, got, want)
		}
	}
}

func BenchmarkCauses(b *testing.B) {
	in, names := plantedOrders(b, 200_000, 7)
	for b.Loop() {
		findCauses(b, in, pipeline.CausesParams{Space: regiontree.Space{Dimensions: names, MaxDegree: 3}, Metric: "sum(amount)", Test: "day = 5"}, pipeline.Options{})
	}
}
