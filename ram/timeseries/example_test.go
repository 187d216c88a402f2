//go:build cgo

package timeseries_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/timeseries"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Which of New York's larger carriers did the blizzard of 8 February 2013 hit hardest?
func ExampleCausalImpact() {
	series := timeseries.Series{Metric: "sum(cancelled)", Time: "date", At: "2013-02-08"}
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier"}},
		Models:     []ram.Model{entity.Weight{Metric: "sum(flights)"}, timeseries.CausalImpact{Series: series}},
		Thresholds: []ram.Threshold{{Signal: "weight", Comparison: ram.AtLeast, Value: 1000}},
		Top:        ram.Top{N: 3, By: "importance_score"},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		signal := func(name string) float64 { return must(result.Schema().Signal(cell, name)).Float() }
		fmt.Printf("{%s} actual=%.3g expected=%.3g q_value=%.3g\n", cell.Region, signal("actual"), signal("expected"), signal("q_value"))
	}
	// Output:
	// {} actual=472 expected=14.3 q_value=4.02e-06
	// {carrier=UA} actual=76 expected=0.927 q_value=1.09e-11
	// {carrier=DL} actual=77 expected=0.663 q_value=2.67e-06
}

// Which routes grew or shrank in the two weeks up to 10 March?
func ExampleTrendChange() {
	series := timeseries.Series{Metric: "sum(flights)", Time: "date", At: "2013-03-10"}
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: []string{"dest"}},
		Models: []ram.Model{timeseries.TrendChange{Series: series}},
		Top:    ram.Top{N: 2, By: "importance_score"},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		signal := func(name string) float64 { return must(result.Schema().Signal(cell, name)).Float() }
		fmt.Printf("{%s} slope_before=%.3g slope_after=%.3g p_value=%.3g\n", cell.Region, signal("slope_before"), signal("slope_after"), signal("p_value"))
	}
	// Output:
	// {dest=BWI} slope_before=0.0145 slope_after=-0.273 p_value=0.00307
	// {dest=CHS} slope_before=-0.0163 slope_after=0.415 p_value=0.0493
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
