//go:build cgo

package pipeline_test

import (
	"context"
	"fmt"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/correlation"
	"github.com/hocabeam/hocabeam/ram/diff"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/experiment"
	"github.com/hocabeam/hocabeam/regiontree"
)

// From January to February, did cancellations and delays move together at each airport?
func ExampleCrawl_correlationCrossRank() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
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

// Where are the flights that leave New York an hour late concentrated?
func ExampleCrawl_diff() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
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

// Which carrier has a sixth of New York's flights?
func ExampleCrawl_entityWeight() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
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
func ExampleCrawl_entityIdentity() {
	const carriers = "count(distinct carrier)"
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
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
func ExampleCrawl_entityCount() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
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
func ExampleCrawl_entityMeasure() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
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
func ExampleCrawl_entityPseudoLabel() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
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

// Are evening flights later than morning flights, and is the gap the same at every airport?
func ExampleCrawl_experiment() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space: regiontree.Space{Dimensions: []string{"origin"}},
		Models: []ram.Model{experiment.Model{
			Metric: "sum(delay_minutes) / sum(flights - cancelled)", Test: "departure = 'evening'", Control: "departure = 'morning'",
		}},
		Population: pipeline.PopulationNever,
	}, pipeline.Options{}))
	for _, cell := range must(result.Regions(ctx)) {
		signal := func(name string) float64 { return must(result.Schema().Signal(cell, name)).Float() }
		fmt.Printf("{%s} effect=%.3g lower=%.3g upper=%.3g interaction_q_value=%.3g\n", cell.Region, signal("effect"), signal("lower"), signal("upper"), signal("interaction_q_value"))
	}
	// Output:
	// {origin=EWR} effect=17.6 lower=16.3 upper=18.9 interaction_q_value=1.64e-17
	// {origin=JFK} effect=9.97 lower=8.88 upper=11.1 interaction_q_value=1.79e-11
	// {origin=LGA} effect=11.2 lower=9.82 upper=12.6 interaction_q_value=0.0145
}
