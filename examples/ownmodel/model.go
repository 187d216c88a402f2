package main

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{Name: "peak", Doc: "Finds regions that have much of their total on one day.", Example: Peak{Time: "day", Amount: "revenue"}})
}

// Peak holds the model's settings.
type Peak struct {
	Time   string `json:"time" doc:"the column of days"`
	Amount string `json:"amount" doc:"the column to add up"`
}

// Plan declares what the model sees and what it gives.
func (p Peak) Plan(cube.Schema) (ram.Plan, error) {
	return ram.Plan{
		Features: cube.Features{Attributes: []string{p.Time}, Measures: []string{"sum(abs(" + p.Amount + "))"}},
		Signals: []ram.Signal{
			{Name: "share", Apriori: true, Doc: "the region's share of the population's total"},
			{Name: "peak_share", Doc: "the share of its own total that falls on its largest day"},
		},
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			whole, _ := totalAndPeak(population)
			return func(_ cube.Region, days *cube.Table, out *ram.Result) error {
				total, peak := totalAndPeak(days)
				out.Set("share", total/whole)
				out.Set("peak_share", peak/total) // 0/0 is NaN, which becomes NULL
				return nil
			}, nil
		},
	}, nil
}

func totalAndPeak(days *cube.Table) (total, peak float64) {
	for _, row := range days.Rows {
		total, peak = total+row[1].Float(), max(peak, row[1].Float())
	}
	return total, peak
}
