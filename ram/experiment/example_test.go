//go:build cgo

package experiment_test

import (
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/experiment"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Are evening flights later than morning flights, and is the gap the same at every airport?
func ExampleModel() {
	result := modeltest.CrawlFlights(pipeline.CrawlParams{
		Space: regiontree.Space{Dimensions: []string{"origin"}},
		Models: []ram.Model{experiment.Model{
			Metric: "sum(delay_minutes) / sum(flights - cancelled)", Test: "departure = 'evening'", Control: "departure = 'morning'",
		}},
		Population: pipeline.PopulationNever,
	})
	modeltest.Print(result, "effect", "lower", "upper", "interaction_q_value")
	// Output:
	// {origin=EWR} effect=17.6 lower=16.3 upper=18.9 interaction_q_value=1.64e-17
	// {origin=JFK} effect=9.97 lower=8.88 upper=11.1 interaction_q_value=1.79e-11
	// {origin=LGA} effect=11.2 lower=9.82 upper=12.6 interaction_q_value=0.0145
}
