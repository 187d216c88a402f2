//go:build cgo

package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Why were so many more flights cancelled on the day after the blizzard than a week before?
func ExampleCauses() {
	ctx := context.Background()
	flights, err := duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = flights.Close() }()

	result, err := pipeline.Causes(ctx, flights, pipeline.CausesParams{
		Space:   regiontree.Space{Dimensions: []string{"carrier", "origin", "departure"}},
		Metric:  "sum(cancelled)/sum(flights)",
		Test:    "date = '2013-02-09'",
		Control: "date = '2013-02-02'",
	}, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	causes, err := result.Regions(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, cause := range causes {
		fmt.Println(cause.Region)
	}
	// Output:
	// departure=morning
	// departure=afternoon
}
