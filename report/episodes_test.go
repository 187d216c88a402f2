package report_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
)

// hourlyCube covers the five hours from midnight UTC on which Paris has 02:00 twice. A city has an
// incident in the second and third, and Oslo has one in the first that no episode tells of.
func hourlyCube(city string) *cubeio.Cube {
	hour := func(n int) cube.Value { return cube.Timestamp(time.Date(2024, 10, 27, n, 0, 0, 0, time.UTC)) }
	schema := schemaOf([]string{"city"}, "actual", "expected", "lower", "upper", "status")
	schema.Dimensions = append([]cube.Column{{Name: "at", Kind: cube.KindTimestamp}}, schema.Dimensions...)
	about := cubeio.About{Operator: "monitor", Parameters: []byte(`{"grain": "hour", "zone": "Europe/Paris"}`)}
	var cells []cube.Cell
	for n := range 5 {
		cells = append(cells, cell(cube.Region{}.With("at", hour(n)), 10, 10, 8, 12, math.NaN()))
	}
	for n, name := range []string{"Oslo", city, city} {
		about.Incidents = append(about.Incidents, cubeio.Incident{Region: region("city", name).With("at", hour(n)), Summary: "On its own: " + name})
	}
	point := func(name string, actual float64, during bool) cubeio.Point {
		return cubeio.Point{Period: name, Actual: &actual, Expected: new(10.0), Lower: new(8.0), Upper: new(12.0), During: during}
	}
	about.Episodes = []cubeio.Episode{{
		Region: region("city", city).String(), First: hour(1).String(), Last: hour(2).String(), Summary: "2024-10-27 02:00+01:00: It rose in " + city,
		Series: []cubeio.Point{{Period: "first", Actual: new(10.0)}, point("second", 28, true), point("third", 18, true), point("fourth", 10, false)},
	}}
	return cubeio.New(schema, cells, about)
}

func TestEpisodes(t *testing.T) {
	// The axis runs from 8 at y=118 to 28 at y=18, and the hours lie 108 apart.
	inOrder(t, hourlyCube("Rome"),
		"More than 1 incident from 2024-10-27 02:00+02:00 to 2024-10-27 05:00+01:00; none is still open.",
		"Incidents over time", "city=Rome", "2 hours from 2024-10-27 02:00+01:00", "left:20.000%;width:40.000%",
		"<bdi>It rose in Rome", `class="band" d="M116 98h0`, `class="actual" d="M8 108h0L116 18L224 68L332 108"`,
		`class="tested flagged" d="M116 18`, "second: 28 where 10 was expected", `class="tested flagged" d="M224 68`,
		"Earlier incidents", "On its own: Oslo")
	if strings.Contains(render(t, hourlyCube("Rome")), "On its own: Rome") {
		t.Error("an episode's periods are listed again")
	}
}

func TestBrowserLeadsFromAnIncidentToItsSeries(t *testing.T) {
	long := markup + strings.Repeat("W", 200)
	browse(t, hourlyCube(long), `
		const chart = $($("#episodes a").getAttribute("href"));
		see(chart.querySelector("bdi").textContent); see(chart.querySelectorAll(".flagged").length); see(document.images.length);
		see(Math.round(100 * $("#episodes .track i").offsetWidth / $("#episodes .track").offsetWidth));`,
		region("city", long).String(), "2", "0", "40")
}
