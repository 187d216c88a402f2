package dimensions

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

const (
	defaultBins = 5
	// A column with no more values than fewValues is never binned unasked. Whole numbers that may be
	// codes need more than manyValues, and one for every ten rows.
	fewValues, manyValues = 20, 100
)

// bin returns the SQL that labels a column's bins, or "" if it has none.
func (c *Choice) bin(ctx context.Context, column cube.Column, bins int) (string, error) {
	cuts, err := c.cuts(ctx, column, bins)
	if len(cuts) == 0 {
		return "", err
	}
	names := labels(cuts, column.Kind == cube.KindInt)
	c.notef("%q is binned: %s (name it as %s:N for N bins, or %s:exact for none)", column.Name, strings.Join(names, "; "), column.Name, column.Name)
	value := formula.QuoteName(column.Name)
	sql := "CASE"
	for i, cut := range cuts {
		sql += fmt.Sprintf(" WHEN %s < %s THEN '%s'", value, cube.Float(cut), names[i])
	}
	return fmt.Sprintf("%s WHEN %s <= CAST('inf' AS %s) THEN '%s' END", sql, value, formula.FloatType, names[len(cuts)]), nil // NaN fits no bin
}

// cuts returns the edges of a column's bins, or none if it is better left as it is.
func (c *Choice) cuts(ctx context.Context, column cube.Column, bins int) ([]float64, error) {
	described, err := profile.Columns(ctx, c.Table, []cube.Column{column})
	if err != nil {
		return nil, err
	}
	numbers := described[0]
	if numbers.Least == numbers.Most || bins == automatic && numbers.Values < fewValues/2 {
		return nil, nil
	}
	repeated := numbers.Values <= manyValues || 10*numbers.Values < numbers.Filled
	if bins == automatic && profile.MayBeCode(column) && repeated {
		if numbers.Values > manyValues {
			c.notef("each value of %q is a slice of its own; if it is a quantity, name it as %s:%d for bins", column.Name, column.Name, defaultBins)
		}
		return nil, nil
	}
	histogram, err := profile.Histogram(ctx, c.Table, numbers)
	if err != nil || bins == automatic && len(histogram) <= fewValues {
		return nil, err
	}
	return edges(histogram, numbers.Filled, cmp.Or(bins, defaultBins)), nil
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

func labels(cuts []float64, whole bool) []string {
	names := []string{fmt.Sprint("under ", cube.Float(cuts[0]))}
	for i, cut := range cuts[1:] {
		switch from := cube.Float(cuts[i]).String(); {
		case !whole || math.Abs(cut) > 1<<53:
			names = append(names, fmt.Sprint(from, " to under ", cube.Float(cut)))
		case cut == cuts[i]+1:
			names = append(names, from)
		default:
			names = append(names, fmt.Sprint(from, " to ", cube.Float(cut-1)))
		}
	}
	return append(names, fmt.Sprint(cube.Float(cuts[len(cuts)-1]), " and over"))
}
