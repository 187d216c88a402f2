//go:build cgo

package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/ram/timeseries"
	"github.com/hocabeam/hocabeam/regiontree"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func printRegions(ctx context.Context, result *cubeio.Cube) {
	for _, cell := range must(result.Regions(ctx)) {
		fmt.Println(cell.Region)
	}
}

// The paper's first program: a cube, a model and a crawl. The blizzard arrived in the afternoon.
func ExampleCrawl_contributors() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
	model := attribution.Model{Metric: "sum(cancelled)/sum(flights)", Test: "date = '2013-02-08'", Control: "date = '2013-02-01'"}
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier", "departure"}},
		Models:     []ram.Model{model},
		Top:        ram.Top{N: 2, By: "contribution"},
		Population: pipeline.PopulationNever,
	}, pipeline.Options{}))

	printRegions(ctx, result)
	_ = flights.Close()
	// Output:
	// departure=evening
	// departure=afternoon
}

// The paper's second program. On the next day it was the morning's flights that stayed on the ground.
func ExampleCrawl_outliers() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
	model := timeseries.CausalImpact{Series: timeseries.Series{Metric: "sum(cancelled)", Time: "date", At: "2013-02-09"}}
	result := must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier", "departure"}},
		Models:     []ram.Model{model},
		Top:        ram.Top{N: 1, By: "importance_score"},
		Population: pipeline.PopulationNever,
	}, pipeline.Options{}))

	printRegions(ctx, result)
	_ = flights.Close()
	// Output: departure=morning
}

// A join puts two results side by side, region by region.
func ExampleJoin() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	weigh := func(metric string) *cubeio.Cube {
		return must(pipeline.Crawl(ctx, flights, pipeline.CrawlParams{
			Space: regiontree.Space{GroupingSets: [][]string{{"origin"}}}, Models: []ram.Model{entity.Weight{Metric: metric}},
		}, pipeline.Options{}))
	}
	joined := must(pipeline.Join(ctx, weigh("sum(flights)"), weigh("sum(cancelled)"), pipeline.JoinParams{
		RenameRight: map[string]string{"weight": "cancelled", "support": "share_of_cancelled"},
	}, pipeline.Options{}))

	view := must(joined.View(ctx, nil, cube.Features{Attributes: []string{"origin"}, Measures: []string{"support", "share_of_cancelled"}}))
	for _, row := range view.Rows {
		fmt.Printf("%s: %.0f%% of the flights, %.0f%% of the cancellations\n", row[0], 100*row[1].Float(), 100*row[2].Float())
	}
	// Output:
	// EWR: 36% of the flights, 42% of the cancellations
	// JFK: 34% of the flights, 26% of the cancellations
	// LGA: 30% of the flights, 33% of the cancellations
}

// A monitor keeps its history in a folder, and so reads each day only once.
func ExampleMonitor() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	state := must(os.MkdirTemp("", "state"))
	defer func() { _ = os.RemoveAll(state) }()
	alerts := must(pipeline.Monitor(ctx, flights, pipeline.MonitorParams{
		MonitorSettings: pipeline.MonitorSettings{State: state, Metric: "sum(cancelled)", Time: "date"},
		Space:           regiontree.Space{Dimensions: []string{"origin"}},
	}, pipeline.MonitorRun{From: time.Date(2013, 2, 7, 0, 0, 0, 0, time.UTC), To: time.Date(2013, 2, 9, 0, 0, 0, 0, time.UTC)}, pipeline.Options{}))

	for _, incident := range alerts.About().Incidents {
		fmt.Println(incident.Region, incident.Signals["actual"], incident.Signals["status"])
	}
	// Output:
	// date=2013-02-08 472 new
	// date=2013-02-09 393 continuing
}
