package search

import (
	"context"
	"fmt"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/regiontree"
)

const (
	// wideDimensions make more than 10,000 grouping sets of the usual degree.
	wideDimensions = 41
	// mostCandidates, the regions of one degree times their feature rows, take under a GiB. As series of a
	// month they take some ten seconds.
	mostCandidates = 3_000_000
)

// Load is what a search costs for each region.
type Load struct {
	// Rows is the number of a region's feature rows, such as the periods of its series.
	Rows int
	// MinSupport is the share of the whole under which a region's children are skipped.
	MinSupport float64
	// EverySet says that the search lists the grouping sets, however few regions pass.
	EverySet bool
}

// IsWide reports whether a space has so many dimensions that [FitDegree] may lower its degree.
func IsWide(space regiontree.Space) bool {
	return space.GroupingSets == nil && len(space.Dimensions) >= wideDimensions
}

// FitDegree returns the highest degree, up to a space's own, at which a table can be searched in
// seconds. It is for a degree that the user has not chosen. The table may be nil.
func FitDegree(ctx context.Context, table *sqlstage.Table, space regiontree.Space, load Load) (int, error) {
	if table == nil || !IsWide(space) {
		return space.MaxDegree, nil
	}
	tree, err := space.Tree(table.Schema())
	if err != nil {
		return 0, err
	}
	columns, err := profile.Columns(ctx, table, tree.Dimensions())
	if err != nil {
		return 0, err
	}
	values := make([]float64, len(columns))
	for i, column := range columns {
		values[i] = max(1, column.Values)
	}
	return load.highestDegree(values, columns[0].Rows, space.MaxDegree), nil
}

// highestDegree takes the dimensions, which have so many values each, to be independent.
func (l Load) highestDegree(values []float64, rows float64, most int) int {
	sets, regions := make([]float64, most+1), make([]float64, most+1)
	sets[0], regions[0] = 1, 1
	for _, n := range values {
		for degree := most; degree > 0; degree-- {
			sets[degree] += sets[degree-1]
			regions[degree] += regions[degree-1] * n
		}
	}
	for degree := 2; degree <= most; degree++ {
		parentShare := sets[degree-1] / regions[degree-1]
		candidates := min(regions[degree], sets[degree]*rows) * float64(l.Rows)
		tooManySets := l.EverySet && sets[degree] > regiontree.MostSetsPerLevel
		if tooManySets || parentShare >= l.MinSupport && candidates > mostCandidates {
			return degree - 1
		}
	}
	return most
}

// LoweredNote says that a space's degree is less than the usual one. The setting is the one that raises it.
func LoweredNote(space regiontree.Space, setting string) string {
	return fmt.Sprintf("The %d dimensions combine in too many ways, so a region fixes at most %s; "+
		"use fewer, or raise %s.", len(space.Dimensions), figure.Count(space.MaxDegree, "dimension"), setting)
}
