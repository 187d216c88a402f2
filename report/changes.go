package report

import (
	"math"
	"slices"
)

// changeChart is a region's series with one of its changes marked.
type changeChart struct {
	Label, Caption, From, To, High, Low string
	// Line is the series, and Levels runs from the level before the change to that after it. Both are SVG paths.
	Line, Levels string
	// Change has no width in the chart of a whole that did not change.
	Change stretch
}

// changeCharts has one for each change that has its series. The whole comes last, unless it is among them.
func (r *result) changeCharts() (charts []changeChart) {
	isCut := func(series []*float64) bool { return len(series) != len(r.Course.Periods) }
	if !r.layout().ByStart || r.Course == nil || len(r.Course.Periods) == 0 || len(r.Course.Series) == 0 ||
		slices.ContainsFunc(r.Course.Series, isCut) {
		return nil
	}
	dimension, hasWhole := r.Dimensions[0].Name, false
	for i, cell := range r.regions[:min(len(r.regions), len(r.Course.Series)-1)] {
		start, _ := cell.Region.Get(dimension)
		first := slices.Index(r.Course.Periods, start.String())
		chart := r.drawChange(r.Course.Series[i+1], placed{
			first: first, last: first + int(r.value(cell, "periods").Int()) - 1,
			before: r.number(cell, "before"), after: r.number(cell, "after"),
		})
		chart.Label, chart.Caption = r.label(cell.Region.Without(dimension)), r.value(cell, "summary").String()
		charts, hasWhole = append(charts, chart), hasWhole || len(cell.Region) == 1
	}
	if !hasWhole {
		whole := r.drawChange(r.Course.Series[0], placed{first: -1, before: math.NaN(), after: math.NaN()})
		whole.Label = population
		charts = append(charts, whole)
	}
	return charts
}

// placed is a change among a series' periods. First is negative if there is none.
type placed struct {
	first, last   int
	before, after float64
}

func (r *result) drawChange(series []*float64, m placed) changeChart {
	var scale axis
	scale.include(m.before, m.after)
	for _, value := range series {
		if value != nil {
			scale.include(*value)
		}
	}
	slot := plotWidth / float64(len(series))
	at := func(period int, value float64) point {
		period = max(0, min(period, len(series)-1))
		x, y := plotLeft+slot*(float64(period)+0.5), plotTop+plotHeight*(1-scale.at(value))
		return point{X: rounded(x), Y: rounded(y)}
	}
	line := make([]point, len(series))
	for i, value := range series {
		if line[i].Y = math.NaN(); value != nil {
			line[i] = at(i, *value)
		}
	}
	periods, style := r.Course.Periods, r.style()
	chart := changeChart{
		From: periods[0], To: periods[len(periods)-1], High: style.Level(scale.High), Low: style.Level(scale.Low),
		Line: path(line),
	}
	if m.first < 0 {
		return chart
	}
	reach := max(2, len(series)/12)
	chart.Levels = path([]point{
		at(m.first-1-reach, m.before), at(m.first-1, m.before), at(m.last, m.after), at(m.last+reach, m.after),
	})
	left, right := at(m.first-1, 0).X, at(m.last, 0).X
	chart.Change = stretch{Left: left, Width: rounded(max(2, right-left)), Name: periods[m.first]}
	return chart
}
