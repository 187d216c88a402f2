package report

import (
	"fmt"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// forest is a forest plot: estimates with their intervals, on one axis with a line to hold them against.
type forest struct {
	Title, Key string
	Rows       []estimate
	// Line is a percentage of the axis, as are an estimate's places.
	Line float64
}

type estimate struct {
	Label, Detail, Figure string
	// Clear says that the interval does not reach the line.
	Clear               bool
	Left, Width, At     float64
	lower, value, upper float64
}

// forests has a plot for each metric of an experiment, or one of a metric's segments.
func (r *result) forests() (all []*forest) {
	if !r.layout().ByMetric {
		return r.segmentForests()
	}
	metric := r.Dimensions[0].Name
	for _, cell := range r.regions {
		if len(cell.Region) == 1 {
			all = append(all, &forest{
				Title: "The effect on " + cell.Region[0].Value.String(),
				Key:   "Each bar is a 95% interval, and the line is no effect.",
			})
		}
		if len(all) == 0 {
			continue
		}
		style := figure.Style{}
		if len(all) == 1 { // the wording is that of the first metric
			style = r.style()
		}
		e := r.estimateOf(cell, "effect")
		e.Label, e.Figure = r.label(cell.Region.Without(metric)), style.Change(e.value)
		e.Detail = fmt.Sprintf("%s against %s, on %s and %s units",
			style.Level(r.number(cell, "metric_test")), style.Level(r.number(cell, "metric_control")),
			figure.Number(r.number(cell, "units_test")), figure.Number(r.number(cell, "units_control")))
		if finite(e.upper - e.lower) {
			e.Detail += "; interval " + style.Interval(e.lower, e.upper)
		}
		all[len(all)-1].Rows = append(all[len(all)-1].Rows, e)
	}
	for _, f := range all {
		f.place(0)
	}
	return all
}

func (r *result) segmentForests() []*forest {
	whole, ok := r.Totals["value"]
	if !ok || len(r.regions) == 0 {
		return nil
	}
	style := r.style()
	f := &forest{
		Title: "The segments",
		Key: "A row counts towards the first segment that holds it. " +
			"Each bar is a 95% interval, and the line is all rows, at " + style.Level(whole) + ".",
	}
	for _, cell := range r.regions {
		e := r.estimateOf(cell, "value")
		e.Label, e.Figure = r.label(cell.Region), style.Level(e.value)
		e.Detail = figure.Percent(r.number(cell, "support")) + " of the rows"
		f.Rows = append(f.Rows, e)
	}
	rest := r.Totals["remainder_value"]
	f.Rows = append(f.Rows, estimate{
		Label: "All other rows", Figure: style.Level(rest), lower: rest, value: rest, upper: rest,
		Detail: figure.Percent(r.Totals["remainder_rows"]/r.Totals["total_rows"]) + " of the rows",
	})
	f.place(whole)
	return []*forest{f}
}

func (r *result) estimateOf(cell cube.Cell, signal string) estimate {
	return estimate{lower: r.number(cell, "lower"), value: r.number(cell, signal), upper: r.number(cell, "upper")}
}

func (f *forest) place(line float64) {
	var scale axis
	scale.include(line)
	for _, e := range f.Rows {
		scale.include(e.lower, e.value, e.upper)
	}
	f.Line = rounded(100 * scale.at(line))
	for i := range f.Rows {
		e := &f.Rows[i]
		e.At = rounded(100 * scale.at(e.value))
		e.Left, e.Clear = e.At, e.lower > line || e.upper < line
		if finite(e.upper - e.lower) {
			e.Left, e.Width = rounded(100*scale.at(e.lower)), rounded(100*(scale.at(e.upper)-scale.at(e.lower)))
		}
	}
}
