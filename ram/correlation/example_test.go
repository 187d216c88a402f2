//go:build cgo

package correlation_test

import (
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/correlation"
	"github.com/hocabeam/hocabeam/regiontree"
)

// From January to February, did cancellations and delays move together at each airport?
func ExampleCrossRank() {
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space: regiontree.Space{Dimensions: []string{"origin"}},
		Models: []ram.Model{correlation.CrossRank{
			X: "sum(cancelled)", Y: "sum(delay_minutes)", Points: []string{"date"},
			Test: "month(date) = 2", Control: "month(date) = 1",
		}},
	})
	modeltest.Print(result, "cross_rank_correlation")
	// Output:
	// {} cross_rank_correlation=0.408
	// {origin=EWR} cross_rank_correlation=0.31
	// {origin=JFK} cross_rank_correlation=0.263
	// {origin=LGA} cross_rank_correlation=0.356
}
