//go:build cgo

package entity_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Which carrier has a sixth of New York's flights?
func ExampleWeight() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier"}},
		Models:     []ram.Model{entity.Weight{Metric: "sum(flights)"}},
		Thresholds: []ram.Threshold{{Signal: "support", Comparison: ram.AtLeast, Value: 1.0 / 6}},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		fmt.Printf("{%s} support=%.3g\n", cell.Region, must(result.Schema().Signal(cell, "support")).Float())
	}
	// Output:
	// {} support=1
	// {carrier=UA} support=0.173
}

// Does the destination determine the carrier? These are the regions that most deny it.
func ExampleIdentity() {
	const carriers = "count(distinct carrier)"
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{GroupingSets: [][]string{{"dest"}}},
		Models:     []ram.Model{entity.Identity{Measures: []string{carriers}}},
		Thresholds: []ram.Threshold{{Signal: carriers, Comparison: ram.Above, Value: 1}},
		Top:        ram.Top{N: 2, By: carriers},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		fmt.Printf("{%s} %s=%.3g\n", cell.Region, carriers, must(result.Schema().Signal(cell, carriers)).Float())
	}
	// Output:
	// {dest=BOS} count(distinct carrier)=7
	// {dest=ATL} count(distinct carrier)=6
}

// The same question as for Identity, with the counting done in the model.
func ExampleCount() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{GroupingSets: [][]string{{"dest"}}},
		Models:     []ram.Model{entity.Count{Columns: []string{"carrier"}}},
		Thresholds: []ram.Threshold{{Signal: "entity_count", Comparison: ram.Above, Value: 1}},
		Top:        ram.Top{N: 2, By: "entity_count"},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		fmt.Printf("{%s} entity_count=%.3g\n", cell.Region, must(result.Schema().Signal(cell, "entity_count")).Float())
	}
	// Output:
	// {dest=BOS} entity_count=7
	// {dest=ATL} entity_count=6
}

// Where does the destination all but determine the carrier?
func ExampleMeasure() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{GroupingSets: [][]string{{"dest"}}},
		Models:     []ram.Model{entity.Measure{Columns: []string{"carrier"}, Measure: "sum(flights)"}},
		Thresholds: []ram.Threshold{{Signal: "entity_count", Comparison: ram.Above, Value: 1}},
		Top:        ram.Top{N: 2, By: "largest_share"},
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		signal := func(name string) float64 { return must(result.Schema().Signal(cell, name)).Float() }
		fmt.Printf("{%s} entity_count=%.3g largest_share=%.3g\n", cell.Region, signal("entity_count"), signal("largest_share"))
	}
	// Output:
	// {dest=MHT} entity_count=2 largest_share=0.996
	// {dest=SDF} entity_count=2 largest_share=0.901
}

// Each day is an event. Which days do most regions call unusual for their cancellations?
func ExamplePseudoLabel() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: []string{"carrier", "origin"}},
		Models: []ram.Model{entity.PseudoLabel{Event: "date", Metric: "sum(cancelled)"}},
	}, pipeline.Options{}))
	for _, row := range must(entity.SoftLabels(ctx, result, "date")).Rows {
		if row[1].Float() > 0.6 {
			fmt.Printf("%s: %.2f of %s regions\n", row[0], row[1].Float(), row[2])
		}
	}
	// Output:
	// 2013-02-08: 0.98 of 45 regions
	// 2013-02-09: 0.93 of 41 regions
	// 2013-03-06: 0.64 of 44 regions
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
