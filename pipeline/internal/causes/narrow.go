package causes

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline/internal/causes/leafmodel"
)

const (
	// mostLeaves bounds the memory that the leaves take, and mostVisits, the leaves times the
	// grouping sets, bounds the time.
	mostLeaves = 300_000
	mostVisits = 20_000_000
	// Leaves that are too fine are made coarse enough to have rowsPerLeaf rows of the smaller side.
	rowsPerLeaf = 5
)

// leavesOf bounds the number of combinations of some dimensions' values.
func (r *leafReader) leavesOf(dimensions []int) float64 {
	product := 1.0
	for _, d := range dimensions {
		product *= r.widths[d]
	}
	if r.population == nil {
		return min(product, r.events.count)
	}
	return min(product, r.rows(sideRows))
}

func (r *leafReader) denseLeaves() float64 {
	return min(r.rows(testRows), r.rows(controlRows)) / rowsPerLeaf
}

// tooFine reports whether many rows, and much of the metric, have nothing on the other side to
// be compared with, and coarser leaves would.
func (r *leafReader) tooFine(data *leafmodel.Data) bool {
	dense := r.denseLeaves()
	return !data.MostlyPaired() && float64(len(data.Leaves)) > dense && dense >= leafmodel.FewLeaves
}

func (r *leafReader) setsOf(dimensions []int) [][]int {
	outside := func(d int) bool { return !slices.Contains(dimensions, d) }
	return slices.DeleteFunc(slices.Clone(r.sets), func(set []int) bool { return slices.ContainsFunc(set, outside) })
}

func (r *leafReader) fits(dimensions []int) bool {
	leaves, sets := r.leavesOf(dimensions), len(r.setsOf(dimensions))
	return sets > 0 && leaves <= mostLeaves && leaves*float64(sets) <= mostVisits
}

// narrow keeps as many dimensions as fit, those first in which a value stands out most. A cause that
// fixes several dimensions shows in each of them.
func (r *leafReader) narrow() (kept []int, err error) {
	whole, err := r.leaf(r.population)
	if err != nil {
		return nil, err
	}
	standsOut := make([]float64, len(r.widths))
	for _, m := range r.census {
		d := slices.Index(r.dimensionNames(), m.region[0].Dimension)
		standsOut[d] = max(standsOut[d], leafmodel.Contrast(m.sums, whole, r.ratio()))
	}
	ranked := slices.SortedStableFunc(slices.Values(r.kept), func(a, b int) int {
		return cmp.Compare(standsOut[b], standsOut[a])
	})
	var crowded []int
	for _, d := range ranked {
		more := slices.Sorted(slices.Values(append(kept, d)))
		switch {
		case r.fits(more) && (kept == nil || r.leavesOf(more) <= r.denseLeaves()):
			kept = more
		case r.widths[d] > mostLeaves:
			crowded = append(crowded, d)
		}
	}
	return kept, r.tellOfNarrowing(kept, crowded)
}

func (r *leafReader) tellOfNarrowing(kept, crowded []int) error {
	if kept == nil {
		return fault.Inputf("every choice of dimensions has more than %d combinations of values; "+
			"use dimensions with fewer values, or explain, which has no such limit", mostLeaves)
	}
	if len(crowded) > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("left out for having too many values: %s; explain has no such limit", strings.Join(r.names(crowded), ", ")))
	}
	if len(kept) < len(r.widths) {
		r.notes = append(r.notes, fmt.Sprintf("The %d dimensions together split the rows too finely, so causes were sought in those "+
			"whose values stood out most: %s.", len(r.widths), strings.Join(r.names(kept), ", ")))
	}
	return nil
}
