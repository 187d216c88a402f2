//go:build cgo

package correlation_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/correlation"
	"github.com/hocabeam/hocabeam/regiontree"
)

// From January to February, did cancellations and delays move together at each airport?
func ExampleCrossRank() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space: regiontree.Space{Dimensions: []string{"origin"}},
		Models: []ram.Model{correlation.CrossRank{
			X: "sum(cancelled)", Y: "sum(delay_minutes)", Points: []string{"date"},
			Test: "month(date) = 2", Control: "month(date) = 1",
		}},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		fmt.Printf("{%s} cross_rank_correlation=%.3g\n", cell.Region, must(result.Schema().Signal(cell, "cross_rank_correlation")).Float())
	}
	// Output:
	// {} cross_rank_correlation=0.408
	// {origin=EWR} cross_rank_correlation=0.31
	// {origin=JFK} cross_rank_correlation=0.263
	// {origin=LGA} cross_rank_correlation=0.356
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
