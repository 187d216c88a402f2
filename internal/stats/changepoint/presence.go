package changepoint

import (
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
)

// startAndEnd finds the runs of zeros at the edges of a sum that are too long for chance. It returns the known
// positions without them.
func startAndEnd(values []float64, known []int, limits Limits) (within []int, changes []Change) {
	present := make([]int, 0, len(known))
	longestPause := 0
	for i, position := range known {
		if values[position] == 0 {
			continue
		}
		if len(present) > 0 {
			longestPause = max(longestPause, i-present[len(present)-1]-1)
		}
		present = append(present, i)
	}
	if len(present) < limits.Lasting {
		return known, nil
	}
	first, last, n := present[0], present[len(present)-1], len(known)
	// If the periods could come in any order, k that are present miss a run of r with chance C(n-r, k) / C(n, k).
	evidence := func(run int) float64 {
		if run < limits.seen() || run <= 2*longestPause { // a region that pauses, as for the winter, may do so again
			return 0
		}
		k := float64(len(present))
		return combin.LogGeneralizedBinomial(float64(n), k) - combin.LogGeneralizedBinomial(float64(n-run), k)
	}
	alive := known[first : last+1]
	near := min(limits.Near(), len(alive))
	from, to := 0, n
	if e := evidence(first); e >= limits.Evidence {
		from = first
		level := stat.Mean(pickOut(values, alive[:near]), nil)
		changes = append(changes, Change{Kind: Start, First: known[from], Last: known[from], After: level, Evidence: e})
	}
	if e := evidence(n - 1 - last); e >= limits.Evidence {
		to = last + 1
		level := stat.Mean(pickOut(values, alive[len(alive)-near:]), nil)
		changes = append(changes, Change{Kind: End, First: known[to], Last: known[to], Before: level, Evidence: e})
	}
	return slices.Clip(known[from:to]), changes
}
