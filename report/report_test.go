package report_test

import (
	"html"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/report"
)

// inOrder checks that the page has these pieces, one after another.
func inOrder(t *testing.T, c *cubeio.Cube, pieces ...string) {
	t.Helper()
	_, rest, _ := strings.Cut(html.UnescapeString(render(t, c)), "<body>")
	for _, piece := range pieces {
		_, after, found := strings.Cut(rest, piece)
		if !found {
			t.Fatalf("%q is missing from\n%.3000s", piece, rest)
		}
		rest = after
	}
}

func TestWaterfall(t *testing.T) {
	// The axis runs from 60 to 100, so a unit is 2.5%.
	inOrder(t, causesCube("FR"), "It was FR",
		"Control", "left:100%;width:0%",
		`class="down"`, "country=FR", "-40", "left:0%;width:100%",
		`class="up"`, "device=tv", "+20", "left:0%;width:50%",
		`class="down"`, "All other rows", "-10", "left:25%;width:25%",
		"Test", "70", "from 60 to 100")
}

func TestThePageSaysWhatWasCompared(t *testing.T) {
	named := func(c cubeio.Comparison) *cubeio.Cube {
		causes := causesCube("FR")
		regions, err := causes.Regions(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		about := causes.About()
		about.Comparison = c
		return cubeio.New(causes.Schema(), regions, about)
	}
	inOrder(t, named(cubeio.Comparison{Test: "May", Control: "April", Zone: "Asia/Tokyo", Description: "Two months.", Warnings: []string{"May is longer"}}),
		"May against April in Asia/Tokyo: It was FR", "Two months.", "May is longer",
		"From April to May", "April</bdi> <small>control", "100", "May</bdi> <small>test", "70", "<dt>Test</dt><dd>May<")
	inOrder(t, named(cubeio.Comparison{}), `"finding">It was FR`, "From control to test", "Test</bdi> <small>FR", "<dt>Test</dt><dd>FR<")
	page := render(t, named(cubeio.Comparison{Test: "</title>" + markup, Control: markup, Zone: markup, Description: markup, Warnings: []string{markup}}))
	if strings.Contains(page, "<img") {
		t.Errorf("a side's name became markup:\n%s", page)
	}
}

func TestWaterfallShowsNoRoundingError(t *testing.T) {
	c := cubeio.New(schemaOf([]string{"a"}, "attribution"), []cube.Cell{cell(region("a", "x"), 1e9)}, cubeio.About{
		Operator: "causes", Totals: map[string]float64{"metric_control": 6e10, "metric_test": 6.1e10, "remainder": -4e-6},
	})
	inOrder(t, c, "All other rows", `class="figure">0<`)
}

func TestSeries(t *testing.T) {
	// The axis runs from 8 at y=118 to 28 at y=18, and the days lie 36 apart.
	inOrder(t, outliersCube("Rome"),
		"sum(rides) is unusual in 1 of the 2 regions listed. The first is city=Rome: 28 where 10 was expected (8 to 12).",
		"All rows", `class="tested"`,
		"city=Rome", `class="band" d="M8 98h0`, "L332 98L332 118", `class="actual" d="M8 108h0L44 108L80 108M152 108h0`,
		`class="tested flagged" d="M332 18`, "2025-03-01", "2025-03-10")
}

func TestAlerts(t *testing.T) {
	inOrder(t, monitorCube("Rome"),
		"3 alerts from 2025-03-01 to 2025-03-05. The latest were on 2025-03-03: 1 new and 1 continuing, among them city=Rome.",
		"2025-03-02: 1 new, 0 continuing", "left:20.000%;width:20.000%", "2025-03-03: 1 new, 1 continuing", "left:40.000%",
		"city=Rome", "2 alerts", "city=Oslo", "1 alert,")
}

func TestOtherCubes(t *testing.T) {
	inOrder(t, gridCube(1), "The cube holds 201 regions. The first by size is a=99, b=0, with 99,001.", "<table>")
	inOrder(t, cubeio.New(cube.Schema{}, nil, cubeio.About{Operator: "monitor"}), "No region is listed.")
	odd := []cube.Cell{cell(region("a", "NULL"), math.Inf(1)), cell(cube.Region{{Dimension: "a"}}, math.NaN())}
	inOrder(t, cubeio.New(schemaOf([]string{"a"}, "x"), odd, cubeio.About{}), `"bindings":["a=NULL","a=\"NULL\""],"rows":[[[0],null],[[1],"Infinity"]]`)
}

func TestDiffAndItemsetsSayWhatTheyFound(t *testing.T) {
	// Half of the test rows, at twice the usual rate, are a quarter of all rows.
	diff := schemaOf([]string{"os"}, "support", "global_ratio", "risk_ratio")
	inOrder(t, cubeio.New(diff, []cube.Cell{cell(region("os", "ios"), 0.5, 2, 3)}, cubeio.About{RankBy: "global_ratio"}),
		"os=ios holds 50% of the test rows, and 25% of all rows.")
	items := []cube.Cell{cell(region("os", "web"), 0.2, 2), cell(region("os", "ios"), 0.8, 8)}
	inOrder(t, cubeio.New(schemaOf([]string{"os"}, "support", "count"), items, cubeio.About{RankBy: "support"}),
		"The most common is os=ios, in 80% of the transactions.")
}

func TestTableLeadsWithTheMainSignalsAndOmitsEmptyOnes(t *testing.T) {
	schema := schemaOf([]string{"a"}, "weight", "empty", "score", "metric_test", "metric_control")
	inOrder(t, cubeio.New(schema, []cube.Cell{cell(region("a", "x"), 1, math.NaN(), 2, 3, 4)}, cubeio.About{RankBy: "score"}),
		"<td>4</td><td>3</td><td>2</td><td>1</td></tr>", `"signals":["metric_control","metric_test","score","weight"]`, `"rows":[[[0],4,3,2,1]]`)
}

func TestAMonitorsHoursAreSaidToBeInUTC(t *testing.T) {
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "seen", Kind: cube.KindTimestamp}}}
	hour := cube.Region{}.With("seen", cube.Timestamp(day(1).Time()))
	inOrder(t, cubeio.New(schema, []cube.Cell{cell(hour)}, cubeio.About{Operator: "monitor"}), "in UTC", "seen=2025-03-01 00:00:00")
	if strings.Contains(render(t, monitorCube("Rome")), "in UTC") {
		t.Error("dates have no zone")
	}
}

func TestValuesStayText(t *testing.T) {
	for _, c := range []*cubeio.Cube{causesCube(markup), outliersCube(markup), monitorCube(markup)} {
		if page := render(t, c); strings.Contains(page, "<img") || strings.Count(page, "<script") != 2 || strings.Contains(page, "ZgotmplZ") {
			t.Errorf("a value became markup, or was dropped:\n%s", page)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	c := gridCube(999)
	for b.Loop() {
		if err := report.Write(b.Context(), io.Discard, c); err != nil {
			b.Fatal(err)
		}
	}
}
