//go:build cgo

package analysis_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/ram/timeseries"
)

const flightsFile = "../../examples/flights/flights.csv.gz"

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Why were so many flights cancelled on 8 February 2013? A blizzard arrived during the day.
func ExampleExplain() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, flightsFile, duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	finding := must(analysis.Explain(ctx, flights, analysis.ExplainRequest{
		Metric:  "sum(cancelled)/sum(flights)",
		Sides:   analysis.Sides{Test: "date = '2013-02-08'", Control: "date = '2013-02-01'"},
		Listing: analysis.Listing{Top: new(2)},
	}, analysis.Options{}))

	fmt.Println(finding.Summary)
	for _, c := range finding.Contributors {
		fmt.Printf("%s: %.1f%% of the change\n", c.Region, 100*c.Share)
	}
	// Output:
	// sum(cancelled)/sum(flights) rose from 0.0162 to 0.508 (+0.491, or 3,033%).
	// departure=evening: 58.6% of the change
	// origin=EWR: 36.0% of the change
}

// Where are the flights that leave an hour late concentrated?
func ExampleDiff() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, flightsFile, duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	finding := must(analysis.Diff(ctx, flights, analysis.DiffRequest{
		Sides: analysis.Sides{Test: "delay_minutes > 60 * flights"}, Weight: "flights", Ratio: "risk",
		Search: analysis.Search{Dimensions: []string{"carrier", "origin", "departure"}}, Listing: analysis.Listing{Top: new(1)},
	}, analysis.Options{}))

	fmt.Printf("%s: %.2f times the risk\n", finding.Traits[0].Region, finding.Traits[0].RiskRatio)
	// Output: carrier=EV,origin=EWR: 2.81 times the risk
}

// Which airport do most flights leave from?
func ExampleItemsets() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, flightsFile, duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	finding := must(analysis.Itemsets(ctx, flights, analysis.ItemsetsRequest{
		Weight: "flights", Search: analysis.Search{Dimensions: []string{"origin", "carrier"}},
	}, analysis.Options{}))

	fmt.Printf("%s: %.1f%%\n", finding.Itemsets[0].Items, 100*finding.Itemsets[0].Support)
	// Output: origin=EWR: 36.4%
}

// What was out of line on the day of the blizzard? Hundreds of regions were, and it is one incident.
func ExampleOutliers() {
	ctx := context.Background()
	flights := must(duckdb.Open(ctx, flightsFile, duckdb.Options{}))
	defer func() { _ = flights.Close() }()
	finding := must(analysis.Outliers(ctx, flights, analysis.OutliersRequest{
		Series: timeseries.Series{Metric: "sum(cancelled)", Time: "date", At: "2013-02-08"},
	}, analysis.Options{}))

	for _, incident := range finding.Incidents {
		fmt.Println(incident.Summary)
	}
	// Output: In the whole, sum(cancelled) was 472 where 14.3 was expected (+458). It moved most in departure=evening (272 against 5.62).
}
