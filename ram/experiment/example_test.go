//go:build cgo

package experiment_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/experiment"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Are evening flights later than morning flights, and is the gap the same at every airport?
func ExampleModel() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{}))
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

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
