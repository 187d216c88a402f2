//go:build cgo

package diff_test

import (
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/diff"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Where are the flights that leave New York an hour late concentrated?
func ExampleModel() {
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier", "origin", "departure"}},
		Models:     []ram.Model{diff.Model{Test: "delay_minutes > 60 * flights", Weight: "flights"}},
		Thresholds: []ram.Threshold{{Signal: "support", Comparison: ram.AtLeast, Value: 0.2}},
		Top:        ram.Top{N: 3, By: "risk_ratio"},
	})
	modeltest.Print(result, "support", "risk_ratio")
	// Output:
	// {carrier=EV,origin=EWR} support=0.314 risk_ratio=2.81
	// {carrier=EV} support=0.344 risk_ratio=2.81
	// {departure=evening,origin=EWR} support=0.231 risk_ratio=2.66
}
