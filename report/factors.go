package report

import (
	"math"

	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/factors"
)

// mostFactorCharts keeps a long result from burying its table, which has the figures of every region.
const mostFactorCharts = 21

// factorWaterfalls lead from control to test a factor at a time: for the whole, and then for each region.
func (r *result) factorWaterfalls() (all []*waterfall) {
	names := factors.In(r.Schema)
	if len(names) == 0 {
		return nil
	}
	from, to := r.sides()
	from.condition, to.condition = "", "" // too long to repeat in every chart
	add := func(label string, signal func(string) float64) {
		w := &waterfall{ID: "factors-" + figure.Number(float64(len(all))), Title: label + ", by factor",
			Style: r.style()}
		w.mark(from, signal("metric_control"))
		for _, step := range factors.Bridge(names, signal) {
			w.move(step.Name, step.Detail, step.Part)
		}
		if finite(w.level) && finite(signal("metric_test")) {
			w.mark(to, signal("metric_test"))
			w.place()
			all = append(all, w)
		}
	}
	if r.layout().AddsUp {
		add(population, func(name string) float64 {
			if total, ok := r.Totals[name]; ok {
				return total
			}
			return math.NaN()
		})
	}
	for _, cell := range r.regions[:min(len(r.regions), mostFactorCharts)] {
		add(r.label(cell.Region), func(name string) float64 { return r.number(cell, name) })
	}
	return all
}
