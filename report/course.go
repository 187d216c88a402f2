package report

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
)

// course is a metric's chart over time, with the two periods marked.
type course struct {
	Label, From, To, High, Low string
	Line                       string
	Test, Control              stretch
	// Points are those of the two periods.
	Points []point
}

// stretch is the part of a chart that one side covers.
type stretch struct {
	Left, Width float64
	Name        string
}

// courses returns the chart of the whole, and then that of each cause.
func (r *result) courses() (charts []*course) {
	if r.Course == nil || len(r.Course.Periods) == 0 || r.layout().ByStart {
		return nil
	}
	for i, series := range r.Course.Series[:min(len(r.Course.Series), 1+len(r.regions))] {
		if len(series) != len(r.Course.Periods) {
			return nil
		}
		chart := r.drawCourse(r.Course, series)
		if chart.Label = population; i > 0 {
			chart.Label = r.label(r.regions[i-1].Region)
		}
		charts = append(charts, chart)
	}
	return charts
}

func (r *result) drawCourse(c *cubeio.Course, series []*float64) *course {
	slot := plotWidth / float64(len(series))
	marked := func(side [2]int, name string) stretch {
		return stretch{rounded(plotLeft + slot*float64(side[0])), rounded(max(1, slot*float64(side[1]-side[0]+1))),
			name}
	}
	var scale axis
	for _, value := range series {
		if value != nil {
			scale.include(*value)
		}
	}
	style := r.style()
	chart := &course{
		From: c.Periods[0], To: c.Periods[len(series)-1], High: style.Level(scale.High), Low: style.Level(scale.Low),
		Test: marked(c.Test, r.Comparison.Test), Control: marked(c.Control, r.Comparison.Control),
	}
	if r.againstForecast() { // it has no period
		chart.Control = stretch{}
	}
	line := make([]point, len(series))
	for i, value := range series {
		line[i] = point{X: rounded(plotLeft + slot*(float64(i)+0.5)), Y: math.NaN()}
		if value == nil {
			continue
		}
		line[i].Y = rounded(plotTop + plotHeight*(1-scale.at(*value)))
		line[i].Title = c.Periods[i] + ": " + style.Level(*value)
		if only := [2]int{i, i}; c.Test == only || c.Control == only {
			chart.Points = append(chart.Points, line[i])
		}
	}
	chart.Line = path(line)
	return chart
}

func (r *result) againstForecast() bool { return r.Comparison.Control == results.Expected }

func (r *result) movement(style figure.Style, control, test float64) string {
	if r.againstForecast() {
		return style.Against(control, test)
	}
	return style.Movement(control, test)
}

// cause is a card that opens to show how a cause splits by the other dimensions.
type cause struct {
	Label, Movement string
	Course          *course
	Breakdowns      []breakdown
}

type breakdown struct {
	Dimension string
	Parts     []part
	Omitted   int
}

type part struct{ Value, Control, Test, Attribution string }

// causes has a card for the whole if it has a chart, and one for each cause that has more to show.
func (r *result) causes() (cards []cause) {
	courses, style := r.courses(), r.style()
	if len(courses) > 0 {
		whole := cause{Label: population, Course: courses[0]}
		if _, isStandIn := r.Totals["percentile_test"]; !isStandIn {
			whole.Movement = r.movement(style, r.Totals["metric_control"], r.Totals["metric_test"])
		}
		cards = append(cards, whole)
	}
	for i, breakdowns := range r.Breakdowns[:min(len(r.Breakdowns), len(r.regions))] {
		cell := r.regions[i]
		card := cause{Label: r.label(cell.Region)}
		if control, test := r.number(cell, "metric_control"), r.number(cell, "metric_test"); finite(test - control) {
			card.Movement = r.movement(r.partStyle(), control, test)
		}
		if i+1 < len(courses) {
			card.Course = courses[i+1]
		}
		for _, b := range breakdowns {
			card.Breakdowns = append(card.Breakdowns, r.breakdown(b))
		}
		if card.Course != nil || card.Breakdowns != nil {
			cards = append(cards, card)
		}
	}
	return cards
}

func (r *result) breakdown(stored cubeio.Breakdown) breakdown {
	b, style := breakdown{Dimension: stored.Dimension, Omitted: stored.Omitted}, r.partStyle()
	for _, p := range stored.Parts {
		level := func(signal string) string {
			if x, defined := p.Signals[signal]; defined {
				return style.Level(x)
			}
			return "none"
		}
		value := p.Region
		if region, err := cube.ParseRegion(p.Region, r.Schema); err == nil && len(region) == 1 {
			value = figure.Short(region[0].Value.String())
		}
		change := style.Change(p.Signals["attribution"])
		b.Parts = append(b.Parts, part{value, level("metric_control"), level("metric_test"), change})
	}
	return b
}

// style is that of the metric's values.
func (r *result) style() figure.Style {
	return figure.StyleOf(r.Wording.ShowAs)
}

// partStyle is that of the causes' figures, which for a percentile are shares of rows.
func (r *result) partStyle() figure.Style {
	if _, isStandIn := r.Totals["percentile_test"]; isStandIn {
		return figure.Style{Percent: true}
	}
	return r.style()
}
