package slicing

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

// Workers are a cluster's workers, which may take the scan of files off the launcher.
type Workers struct {
	// Sparing gives them no scan of what the launcher has fetched already, as a job would only add its start.
	Sparing bool
	// Parts is the least number of parts to aim for.
	Parts int
	// SharedPaths says that the workers see the launcher's local paths.
	SharedPaths bool
	// Run has them make a scan's slices. It is nil if they have no SQL engine.
	Run func(context.Context, *Scan) (*Slices, error)
	// Notify is told why the launcher scans Parquet itself.
	Notify func(note string)
}

// Division is an input in parts. Without parts, the launcher scans it.
type Division struct {
	Parts int
	// Encoded is for the engine that made it.
	Encoded []byte
	// Obstacle is why there are no parts, if the user could wish for some.
	Obstacle string
}

// Scan is the making of leaf slices, for workers to do.
type Scan struct {
	Division Division
	// SQL selects the coded columns, which have Kinds, and then the Measures but for the first.
	SQL        string
	Kinds      []cube.Kind
	Measures   []leaves.Measure
	Dimensions []cube.Column
	Gates      []Gate
	// Slices has all that is known without reading a row.
	Slices *Slices
}

// Sum adds up, over the files of one part, all that [Slices.Settle] needs of leaves.
func (s *Scan) Sum(ctx context.Context, part *leaves.Set) (*leaves.Sums, error) {
	sums := &leaves.Sums{}
	for _, feed := range s.Slices.Feeds {
		if feed.OnLeaves != nil {
			if err := sums.AddPopulation(ctx, part, *feed.OnLeaves); err != nil {
				return nil, err
			}
		}
	}
	// A share's floor depends on the population, but what is added up to compare with it does not.
	gates := slices.Clone(s.Gates)
	for g := range gates {
		gates[g].Terms = slices.Clone(gates[g].Terms)
		for t := range gates[g].Terms {
			gates[g].Terms[t].Share = false
		}
	}
	floors, err := (&Slices{Feeds: slices.Clone(s.Slices.Feeds)}).leafFloors(gates)
	if err != nil {
		return nil, err
	}
	return sums, sums.AddTotals(ctx, part, slices.Concat(floors...))
}

// Settle computes the populations on packed leaves, and numbers the values that may pass the gates.
func (s *Slices) Settle(ctx context.Context, dimensions []cube.Column, gates []Gate) error {
	passing, err := s.Fold(ctx, gates)
	if err != nil {
		return err
	}
	s.Dictionary = NewDictionary(dimensions, passing)
	s.Leaves.Recode(s.Dictionary.Number)
	return nil
}
