// Package perrow reads a mean or a ratio as what each row brings to its numerator and its denominator.
package perrow

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Term is a numerator or a denominator.
type Term struct {
	// SQL is a row's value, which is never NULL.
	SQL string
	// Distinct, if set, is the column whose values are counted. The rows of one then count once.
	Distinct string
}

// Ratio is a metric's numerator and denominator.
type Ratio [2]Term

// IsMean reports whether each row brings 1 to the denominator, or else nothing to either term.
func IsMean(metric string, schema cube.Schema) bool {
	f, err := formula.Parse(metric, schema)
	if err != nil || len(f.Aggregates) != 2 {
		return false
	}
	_, denominator, _ := f.Ratio()
	sum, count := f.Aggregates[0], f.Aggregates[1]
	return slices.Equal(denominator, []float64{0, 1}) && sum.Additive() && count.Op == formula.Count &&
		(count.String() == "count(*)" || count.Operand() == sum.Operand())
}

// Parse refuses any other metric, with its cure. A distinct count may be all of a term.
func Parse(metric string, schema cube.Schema) (ratio Ratio, err error) {
	f, err := formula.Parse(metric, schema)
	if err != nil {
		return ratio, err
	}
	refusal := fault.Inputf("the metric must be a mean such as avg(x), or a ratio of sums such as sum(a)/sum(b), "+
		"which %s is not", metric)
	if _, isSum := f.Linear(); isSum && f.Additive() {
		return ratio, fault.Inputf("%s is a sum, which grows with the number of rows; "+
			"ask for a mean, as in (%[1]s)/count(*), or for a ratio of two sums", metric)
	}
	numerator, denominator, ok := f.Ratio()
	if !ok || slices.ContainsFunc(f.Aggregates, func(a formula.Aggregate) bool { return a.Population }) {
		return ratio, refusal
	}
	for i, weights := range [][]float64{numerator, denominator} {
		if ratio[i], ok = termOf(f, weights); !ok {
			return ratio, refusal
		}
	}
	return ratio, nil
}

func termOf(f *formula.Formula, weights []float64) (term Term, ok bool) {
	counted := formula.Formula{Aggregates: slices.Clone(f.Aggregates)}
	used := 0
	for i, a := range f.Aggregates {
		switch {
		case weights[i] == 0:
			continue
		case a.Op == formula.CountDistinct && weights[i] > 0:
			term.Distinct, counted.Aggregates[i].Op = a.Arg, formula.Count
		case !a.Additive():
			return term, false
		}
		used++
	}
	term.SQL = counted.PerRow(weights)
	return term, term.Distinct == "" || used == 1
}
