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
)

const (
	defaultBins = 5
	// A column with no more values than fewValues is never binned unasked. Whole numbers that may be
	// codes need more than manyValues, and one for every ten rows.
	fewValues, manyValues = 20, 100
	largestFloat          = "1.7976931348623157e308"
)

// bucket is the rows whose values share their leading digits.
type bucket struct{ least, rows float64 }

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

// cuts returns the edges of a column's bins, or none if it is better left as it is. It sees
// every row, so that their order does not matter.
func (c *Choice) cuts(ctx context.Context, column cube.Column, bins int) ([]float64, error) {
	engine := c.Table.Engine()
	dialect := engine.Dialect()
	finite := fmt.Sprintf("(SELECT x FROM (SELECT CAST(%s AS %s) AS x FROM %s) WHERE abs(x) <= %s)",
		dialect.QuoteName(column.Name), dialect.Types[cube.KindFloat], c.Table.Source().From, largestFloat)
	span, err := engine.Query(ctx, "SELECT min(x) AS a, max(x) AS b, count(*) AS n, approx_count_distinct(x) AS d FROM "+finite)
	if err != nil {
		return nil, err
	}
	least, most, rows, distinct := span.Rows[0][0].Float(), span.Rows[0][1].Float(), span.Rows[0][2].Float(), span.Rows[0][3].Float()
	if rows == 0 || least == most || bins == automatic && distinct < fewValues/2 {
		return nil, nil
	}
	if bins == automatic && column.Kind == cube.KindInt && !namedLikeQuantity(column.Name) && (distinct <= manyValues || 10*distinct < rows) {
		if distinct > manyValues {
			c.notef("each value of %q is a slice of its own; if it is a quantity, name it as %s:%d for bins", column.Name, column.Name, defaultBins)
		}
		return nil, nil
	}
	digits := 3 + max(0, min(12, int(math.Log10(max(-least, most)/2/(most/2-least/2))+0.5))) // more where all values begin alike
	counted, err := engine.Query(ctx, fmt.Sprintf("SELECT min(x) AS a, count(*) AS n FROM "+
		"(SELECT x, floor(log10(greatest(abs(x), 1e-200))) AS e FROM %s) GROUP BY e, floor(x / pow(10, e - %d))", finite, digits-1))
	if err != nil || bins == automatic && len(counted.Rows) <= fewValues {
		return nil, err
	}
	histogram := make([]bucket, len(counted.Rows))
	for i, row := range counted.Rows {
		histogram[i] = bucket{row[0].Float(), row[1].Float()}
	}
	slices.SortFunc(histogram, func(a, b bucket) int { return cmp.Compare(a.least, b.least) })
	return edges(histogram, rows, cmp.Or(bins, defaultBins)), nil
}

// edges returns round numbers that cut the rows into about equal parts. A value that fills more
// than a part leaves fewer of them.
func edges(histogram []bucket, rows float64, bins int) (cuts []float64) {
	below := make([]float64, len(histogram))
	for i := 1; i < len(histogram); i++ {
		below[i] = below[i-1] + histogram[i-1].rows
	}
	first := func(share float64) int { // the first bucket with so many rows below it
		i, _ := slices.BinarySearch(below, share*rows/float64(bins))
		return max(1, min(i, len(below)-1))
	}
	const slack = 0.15 // of a bin, for the sake of a rounder edge
	for k := 1.0; k < float64(bins) && len(histogram) > 1; k++ {
		ideal := histogram[first(k)].least
		cut := roundest(histogram[first(k-slack)].least, ideal, histogram[max(first(k), first(k+slack)-1)].least)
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
