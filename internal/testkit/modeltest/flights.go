package modeltest

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
)

// CrawlFlights crawls examples/flights from the folder of a package in ram, for its examples.
func CrawlFlights(params pipeline.CrawlParams) *cubeio.Cube {
	ctx := context.Background()
	flights, err := duckdb.Open(ctx, "../../examples/flights/flights.csv.gz", duckdb.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = flights.Close() }()
	result, err := pipeline.Crawl(ctx, flights, params, pipeline.Options{})
	if err != nil {
		log.Panic(err)
	}
	return result
}

// Print prints a result's regions with some of their signals, to three digits.
func Print(result *cubeio.Cube, signals ...string) {
	regions, err := result.Regions(context.Background())
	if err != nil {
		log.Panic(err)
	}
	for _, cell := range regions {
		fmt.Printf("{%s}", cell.Region)
		for _, name := range signals {
			i, err := result.Schema().MeasureIndex(name)
			if err != nil {
				log.Panic(err)
			}
			fmt.Printf(" %s=%.3g", name, cell.Measures[i].Float())
		}
		fmt.Println()
	}
}
