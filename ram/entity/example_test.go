//go:build cgo

package entity_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Which carrier has a sixth of New York's flights?
func ExampleWeight() {
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier"}},
		Models:     []ram.Model{entity.Weight{Metric: "sum(flights)"}},
		Thresholds: []ram.Threshold{{Signal: "support", Comparison: ram.AtLeast, Value: 1.0 / 6}},
	})
	modeltest.Print(result, "support")
	// Output:
	// {} support=1
	// {carrier=UA} support=0.173
}

// Does the destination determine the carrier? These are the regions that most deny it.
func ExampleIdentity() {
	const carriers = "count(distinct carrier)"
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space:      regiontree.Space{GroupingSets: [][]string{{"dest"}}},
		Models:     []ram.Model{entity.Identity{Measures: []string{carriers}}},
		Thresholds: []ram.Threshold{{Signal: carriers, Comparison: ram.Above, Value: 1}},
		Top:        ram.Top{N: 2, By: carriers},
	})
	modeltest.Print(result, carriers)
	// Output:
	// {dest=BOS} count(distinct carrier)=7
	// {dest=ATL} count(distinct carrier)=6
}

// The same question as for Identity, with the counting done in the model.
func ExampleCount() {
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space:      regiontree.Space{GroupingSets: [][]string{{"dest"}}},
		Models:     []ram.Model{entity.Count{Columns: []string{"carrier"}}},
		Thresholds: []ram.Threshold{{Signal: "entity_count", Comparison: ram.Above, Value: 1}},
		Top:        ram.Top{N: 2, By: "entity_count"},
	})
	modeltest.Print(result, "entity_count")
	// Output:
	// {dest=BOS} entity_count=7
	// {dest=ATL} entity_count=6
}

// Where does the destination all but determine the carrier?
func ExampleMeasure() {
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space:      regiontree.Space{GroupingSets: [][]string{{"dest"}}},
		Models:     []ram.Model{entity.Measure{Columns: []string{"carrier"}, Measure: "sum(flights)"}},
		Thresholds: []ram.Threshold{{Signal: "entity_count", Comparison: ram.Above, Value: 1}},
		Top:        ram.Top{N: 2, By: "largest_share"},
	})
	modeltest.Print(result, "entity_count", "largest_share")
	// Output:
	// {dest=MHT} entity_count=2 largest_share=0.996
	// {dest=SDF} entity_count=2 largest_share=0.901
}

// Each day is an event. Which days do most regions call unusual for their cancellations?
func ExamplePseudoLabel() {
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: []string{"carrier", "origin"}},
		Models: []ram.Model{entity.PseudoLabel{Event: "date", Metric: "sum(cancelled)"}},
	})
	labels, err := entity.SoftLabels(context.Background(), result, "date")
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range labels.Rows {
		if row[1].Float() > 0.6 {
			fmt.Printf("%s: %.2f of %s regions\n", row[0], row[1].Float(), row[2])
		}
	}
	// Output:
	// 2013-02-08: 0.98 of 45 regions
	// 2013-02-09: 0.93 of 41 regions
	// 2013-03-06: 0.64 of 44 regions
}
