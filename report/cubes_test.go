package report_test

import (
	"bytes"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/report"
)

const markup = `</script><img src=x onerror="document.title='ran'"><!--<script>&amp;`

func render(t testing.TB, c *cubeio.Cube) string {
	t.Helper()
	var page bytes.Buffer
	if err := report.Write(t.Context(), &page, c); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func schemaOf(dimensions []string, signals ...string) (s cube.Schema) {
	for _, name := range dimensions {
		s.Dimensions = append(s.Dimensions, cube.Column{Name: name, Kind: cube.KindText})
		if name == "period" || name == "date" {
			s.Dimensions[len(s.Dimensions)-1].Kind = cube.KindDate
		}
	}
	for _, name := range signals {
		s.Measures = append(s.Measures, cube.Measure{Name: name, Kind: cube.KindFloat})
		if name == "status" {
			s.Measures[len(s.Measures)-1].Kind = cube.KindText
		}
	}
	return s
}

func region(pairs ...string) (r cube.Region) {
	for i := 0; i < len(pairs); i += 2 {
		r = r.With(pairs[i], cube.Text(pairs[i+1]))
	}
	return r
}

func cell(r cube.Region, numbers ...float64) cube.Cell {
	c := cube.Cell{Region: r}
	for _, x := range numbers {
		c.Measures = append(c.Measures, cube.Float(x))
	}
	return c
}

func day(n int) cube.Value { return cube.Date(time.Date(2025, time.March, n, 0, 0, 0, 0, time.UTC)) }

// causesCube goes from 100 down to 60, up to 80 and down to 70.
func causesCube(name string) *cubeio.Cube {
	return cubeio.New(schemaOf([]string{"country", "device"}, "metric_test", "metric_control", "attribution", "evidence"),
		[]cube.Cell{cell(region("device", "tv"), 30, 10, 20, 9), cell(region("country", name), 10, 50, -40, 12)},
		cubeio.About{
			Operator: "causes", RankBy: "evidence", Source: name, Notes: []string{"It was " + name, name}, Warnings: []string{name},
			Docs: map[string]string{"evidence": name}, Parameters: fmt.Appendf(nil, `{"test": %q}`, name),
			Totals: map[string]float64{"metric_control": 100, "metric_test": 70, "change": -30, "remainder": -10},
		})
}

// outliersCube has a quiet population, and a region that lacks day 4 and jumps on day 10.
func outliersCube(name string) *cubeio.Cube {
	nan := math.NaN()
	cells := []cube.Cell{cell(nil, 10, 10, 8, 12, 0.9), cell(region("city", name), 28, 10, 8, 12, 0.001)}
	for n := 10; n > 0; n-- {
		point := cell(region("city", name).With("period", day(n)), 10, 10, 8, 12, nan)
		switch n {
		case 4:
			point.Measures[0] = cube.Value{}
		case 10:
			point.Measures[0] = cube.Float(28)
		}
		cells = append(cells, point, cell(cube.Region{}.With("period", day(n)), 10, 10, 8, 12, nan))
	}
	return cubeio.New(schemaOf([]string{"city", "period"}, "actual", "expected", "lower", "upper", "q_value"), cells,
		cubeio.About{Operator: "crawl", Details: []string{"period"}, Parameters: []byte(`{"models": [{"settings": {"metric": "sum(rides)"}}]}`)})
}

// monitorCube has alerts for one region on days 2 and 3, and for another on day 3. Day 4 was not run.
func monitorCube(name string) *cubeio.Cube {
	var cells []cube.Cell
	for _, n := range []int{1, 2, 3, 5} {
		for city, status := range map[string]map[int]string{name: {2: "new", 3: "continuing"}, "Oslo": {3: "new"}} {
			c := cell(region("city", city).With("date", day(n)), 20, 10, 8, 12, math.NaN())
			if status[n] != "" {
				c.Measures[4] = cube.Text(status[n])
			}
			cells = append(cells, c)
		}
	}
	return cubeio.New(schemaOf([]string{"city", "date"}, "actual", "expected", "lower", "upper", "status"), cells, cubeio.About{Operator: "monitor"})
}

// gridCube has 100 regions a=i, and below each the regions b=j; a region's size is 1000i+j+1.
func gridCube(children int) *cubeio.Cube {
	cells := []cube.Cell{cell(nil, math.NaN())}
	for i := range 100 {
		cells = append(cells, cell(region("a", fmt.Sprint(i)), float64(1000*i)))
		for j := range children {
			cells = append(cells, cell(region("a", fmt.Sprint(i), "b", fmt.Sprint(j)), float64(1000*i+j+1)))
		}
	}
	return cubeio.New(schemaOf([]string{"a", "b"}, "size"), cells, cubeio.About{RankBy: "size"})
}

// courseCube has one cause, which falls in the last of three months, and mostly in one device.
func courseCube(name string) *cubeio.Cube {
	part := cubeio.Part{
		Region:  region("device", name).String(),
		Signals: map[string]float64{"metric_control": 4e6, "metric_test": 1e6, "attribution": -3e6},
	}
	return cubeio.New(schemaOf([]string{"country", "device"}, "metric_test", "metric_control", "attribution"),
		[]cube.Cell{cell(region("country", name), 1e6, 5e6, -4e6)},
		cubeio.About{
			Operator: "causes", Notes: []string{"Sales fell.\n- " + name},
			Wording:    cubeio.Wording{ShowAs: "$"},
			Comparison: cubeio.Comparison{Test: "2025-03", Control: "2025-02"},
			Totals:     map[string]float64{"metric_control": 9e6, "metric_test": 5e6, "change": -4e6, "remainder": 0},
			Breakdowns: [][]cubeio.Breakdown{{{Dimension: "device", Parts: []cubeio.Part{part}, Omitted: 2}}},
			Course: &cubeio.Course{
				Periods: []string{"2025-01", "2025-02", "2025-03"}, Test: [2]int{2, 2}, Control: [2]int{1, 1},
				Series: [][]*float64{{new(9e6), new(9e6), new(5e6)}, {nil, new(5e6), new(1e6)}},
			},
		})
}
