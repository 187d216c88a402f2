package dimensions

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

const (
	defaultBins = 5
	// A column with no more values than fewValues is never binned unasked. Whole numbers that may be
	// codes need more than manyValues, and one for every ten rows.
	fewValues, manyValues = 20, 100
)

// cut returns a column's bins as steps. It has just one if it is better left as it is.
func (r request) cut(ctx context.Context, table *sqlstage.Table) (Steps, error) {
	described, err := profile.Columns(ctx, table, []cube.Column{r.Column})
	if err != nil {
		return Steps{}, err
	}
	numbers := described[0]
	s := Steps{Dimension: r.Name, numbers: numbers}
	few := numbers.Values < fewValues/2
	if numbers.Least == numbers.Most || r.bins == automatic && (few || looksLikeCodes(numbers)) {
		return s, nil
	}
	histogram, err := profile.Histogram(ctx, table, numbers)
	if r.bins != automatic || len(histogram) > fewValues {
		s.cuts = edges(histogram, numbers.Filled, cmp.Or(r.bins, defaultBins))
	}
	return s, err
}

func looksLikeCodes(numbers profile.Column) bool {
	return profile.MayBeCode(numbers.Column) && (numbers.Values <= manyValues || 10*numbers.Values < numbers.Filled)
}

// edges returns round numbers that cut the rows into about equal parts. A value that fills more
// than a part leaves fewer of them.
func edges(histogram []profile.Bucket, rows float64, bins int) (cuts []float64) {
	below := make([]float64, len(histogram))
	for i := 1; i < len(histogram); i++ {
		below[i] = below[i-1] + histogram[i-1].Rows
	}
	first := func(share float64) int { // the first bucket with so many rows below it
		i, _ := slices.BinarySearch(below, share*rows/float64(bins))
		return max(1, min(i, len(below)-1))
	}
	const slack = 0.15 // of a bin, for the sake of a rounder edge
	for k := 1.0; k < float64(bins) && len(histogram) > 1; k++ {
		ideal := histogram[first(k)].Least
		cut := roundest(histogram[first(k-slack)].Least, ideal, histogram[max(first(k), first(k+slack)-1)].Least)
		if len(cuts) == 0 || cut > cuts[len(cuts)-1] {
			cuts = append(cuts, cut)
		}
	}
	return cuts
}

// roundest returns the number between low and high that is ideal rounded the most.
func roundest(low, ideal, high float64) float64 {
	if low <= 0 && high >= 0 {
		return 0
	}
	for digits := range 17 {
		rounded, err := strconv.ParseFloat(strconv.FormatFloat(ideal, 'e', digits, 64), 64)
		if err == nil && rounded >= low && rounded <= high {
			return rounded
		}
	}
	return ideal
}
