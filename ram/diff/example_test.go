//go:build cgo

package diff_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/diff"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Where are the flights that leave New York an hour late concentrated?
func ExampleModel() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier", "origin", "departure"}},
		Models:     []ram.Model{diff.Model{Test: "delay_minutes > 60 * flights", Weight: "flights"}},
		Thresholds: []ram.Threshold{{Signal: "support", Comparison: ram.AtLeast, Value: 0.2}},
		Top:        ram.Top{N: 3, By: "risk_ratio"},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		signal := func(name string) float64 { return must(result.Schema().Signal(cell, name)).Float() }
		fmt.Printf("{%s} support=%.3g risk_ratio=%.3g\n", cell.Region, signal("support"), signal("risk_ratio"))
	}
	// Output:
	// {carrier=EV,origin=EWR} support=0.314 risk_ratio=2.81
	// {carrier=EV} support=0.344 risk_ratio=2.81
	// {departure=evening,origin=EWR} support=0.231 risk_ratio=2.66
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
