package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
)

const mostCharts = 100

// The plot's place in a chart's 340 by 150 units.
const plotLeft, plotWidth, plotTop, plotHeight = 8, 324, 18, 100

// gallery has a chart for each of the first regions that have a series.
type gallery struct {
	Charts []chart
	// Omitted is the number of regions beyond the charts.
	Omitted int
}

type chart struct {
	Label, Caption, From, To string
	Flagged                  bool
	Axis                     axis
	// Band, Expected and Actual are SVG paths.
	Band, Expected, Actual string
	// Tested are the points that the chart is about, and Outside are the others that lie outside the band.
	Tested, Outside []point
}

type point struct {
	X, Y  float64
	Title string
}

func (r *result) gallery(ctx context.Context, cells cube.Cellset) (*gallery, error) {
	if len(r.Details) != 1 || !r.has("actual", "expected", "lower", "upper") {
		return nil, nil
	}
	regions := r.incidentsFirst()
	period, shown := r.Details[0], regions[:min(len(regions), mostCharts)]
	series := map[string][]cube.Cell{}
	for _, c := range shown {
		series[c.Region.String()] = nil
	}
	for cell, err := range cells.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		key := cell.Region.Without(period).String()
		_, isPoint := cell.Region.Get(period)
		if points, ok := series[key]; ok && isPoint {
			series[key] = append(points, cell)
		}
	}
	g := &gallery{Omitted: len(regions) - len(shown)}
	for _, c := range shown {
		if points := series[c.Region.String()]; len(points) > 0 {
			g.Charts = append(g.Charts, r.chart(c, points))
		}
	}
	if len(g.Charts) == 0 {
		return nil, nil
	}
	return g, nil
}

func (r *result) chart(region cube.Cell, cells []cube.Cell) chart {
	when := func(c cube.Cell) cube.Value {
		period, _ := c.Region.Get(r.Details[0])
		return period
	}
	slices.SortFunc(cells, func(a, b cube.Cell) int { return when(a).Compare(when(b)) })
	samples := make([]sample, len(cells))
	for i, cell := range cells {
		samples[i] = sample{
			when: when(cell).String(), title: r.expectation(cell), tested: i == len(cells)-1,
			actual: r.number(cell, "actual"), expected: r.number(cell, "expected"), lower: r.number(cell, "lower"), upper: r.number(cell, "upper"),
		}
	}
	c := plot(samples)
	c.Label, c.Caption, c.Flagged = r.label(region.Region), r.expectation(region), r.flagged(region)
	return c
}

// sample is one period of a series. A number that is not known is NaN.
type sample struct {
	when, title                    string
	actual, expected, lower, upper float64
	tested                         bool
}

// plot draws at least one sample.
func plot(samples []sample) chart {
	c := chart{From: samples[0].when, To: samples[len(samples)-1].when}
	for _, s := range samples {
		c.Axis.include(s.actual, s.expected, s.lower, s.upper)
	}
	var actual, expected, lower, upper []point
	for i, s := range samples {
		at := func(value float64) point {
			p := point{X: rounded(plotLeft + plotWidth*float64(i)/float64(max(1, len(samples)-1))), Y: value, Title: s.when + ": " + s.title}
			if finite(value) {
				p.Y = rounded(plotTop + plotHeight*(1-c.Axis.at(value)))
			}
			return p
		}
		actual, expected, lower, upper = append(actual, at(s.actual)), append(expected, at(s.expected)), append(lower, at(s.lower)), append(upper, at(s.upper))
		if s.tested && finite(s.actual) {
			c.Tested = append(c.Tested, actual[i])
		} else if finite(s.actual) && (s.actual < s.lower || s.actual > s.upper) {
			c.Outside = append(c.Outside, actual[i])
		}
	}
	c.Band, c.Expected, c.Actual = band(lower, upper), path(expected), path(actual)
	return c
}

// path joins the points, and leaves a gap where one is missing.
func path(points []point) string {
	var b strings.Builder
	for i, p := range points {
		switch {
		case !finite(p.Y):
		case i == 0 || !finite(points[i-1].Y):
			fmt.Fprintf(&b, "M%g %gh0", p.X, p.Y) // a point between two gaps shows as a dot
		default:
			fmt.Fprintf(&b, "L%g %g", p.X, p.Y)
		}
	}
	return b.String()
}

// band outlines each run of periods that have both ends of their interval.
func band(lower, upper []point) string {
	var b strings.Builder
	start := 0
	for end := range len(lower) + 1 {
		if end < len(lower) && finite(lower[end].Y) && finite(upper[end].Y) {
			continue
		}
		if end > start {
			back := slices.Clone(lower[start:end])
			slices.Reverse(back)
			b.WriteString(path(slices.Concat(upper[start:end], back)) + "Z")
		}
		start = end + 1
	}
	return b.String()
}
