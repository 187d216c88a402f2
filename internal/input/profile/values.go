package profile

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/spelling"
)

// Bucket is the rows whose numbers share their leading digits.
type Bucket struct{ Least, Rows float64 }

// Histogram returns the buckets of a column that has two numbers or more, in order.
func Histogram(ctx context.Context, table *sqlstage.Table, c Column) ([]Bucket, error) {
	r := relationOf(table)
	// Numbers that all begin alike need more digits. Halves cannot overflow.
	alike := math.Log10(max(-c.Least, c.Most) / 2 / (c.Most/2 - c.Least/2))
	digits := 3 + max(0, min(12, int(alike+0.5)))
	rows, err := r.query(ctx, "SELECT min(x) AS a, count(*) AS n FROM "+
		"(SELECT x, floor(log10(greatest(abs(x), 1e-200))) AS e FROM (SELECT %s AS x FROM %s) WHERE abs(x) <= %s) "+
		"GROUP BY e, floor(x / pow(10, e - %d))",
		r.value(cube.Column{Name: c.Name, Kind: cube.KindFloat}), r.from, largestFloat, digits-1)
	histogram := make([]Bucket, len(rows))
	for i, row := range rows {
		histogram[i] = Bucket{row[0].Float(), row[1].Float()}
	}
	slices.SortFunc(histogram, func(a, b Bucket) int { return cmp.Compare(a.Least, b.Least) })
	return histogram, err
}

// Misspellings warns of texts that are one value typed in several ways. It does not look where a
// query is billed, and leaves a failure for the analysis to meet.
func Misspellings(ctx context.Context, table *sqlstage.Table, dimensions []string) (warnings []string) {
	r := relationOf(table)
	for _, c := range named(table, dimensions) {
		if c.Kind != cube.KindText || r.Label(c.Name) != "" || r.Engine().Dialect().Name != "DuckDB" {
			continue
		}
		values, _ := r.query(ctx, "SELECT v FROM (SELECT DISTINCT %s AS v FROM %s) ORDER BY lower(v), v LIMIT %d",
			r.value(c), r.from, 2*sampleRows)
		warnings = append(warnings, spelling.Warnings(c.Name, slices.Concat(values...))...)
	}
	return warnings
}

// Coarsest returns the dimensions with the fewest values, for as long as they have at most so many combinations.
func Coarsest(ctx context.Context, table *sqlstage.Table, dimensions []string, room float64) ([]string, error) {
	columns, err := Columns(ctx, table, named(table, dimensions))
	slices.SortStableFunc(columns, byValues)
	var names []string
	for _, c := range columns {
		room /= max(1, c.Values)
		if room >= 1 {
			names = append(names, c.Name)
		}
	}
	return names, err
}

func named(table *sqlstage.Table, names []string) []cube.Column {
	return keep(table.Schema().Dimensions, func(c cube.Column) bool { return slices.Contains(names, c.Name) })
}

// isMark tests a value of each kind that can say whether a row holds an item.
var isMark = map[cube.Kind]string{
	cube.KindBool:  "$ IN (TRUE, FALSE)",
	cube.KindInt:   "$ IN (0, 1)",
	cube.KindFloat: "$ IN (0, 1)",
	cube.KindText:  "lower($) IN ('x', 'y', 'yes', 't', '✓', '✔')",
}

// Marked returns the columns that hold only 1 and 0, true and false, or one kind of tick, and blanks.
// If all must be so, it returns all or none, and stops at the first value that is no mark.
func Marked(ctx context.Context, table *sqlstage.Table, columns []cube.Column, all bool) ([]cube.Column, error) {
	r := relationOf(table)
	wanted := len(columns)
	columns = keep(columns, func(c cube.Column) bool { return isMark[c.Kind] != "" })
	if all && len(columns) > 0 {
		test := strings.ReplaceAll(isMark[columns[0].Kind], "$", r.value(columns[0]))
		other, err := r.query(ctx, "SELECT 1 AS x FROM %s WHERE NOT (%s) LIMIT 1", r.from, test)
		if err != nil || len(other) > 0 {
			return nil, err
		}
	} else {
		const mostSpellings = 8 // of one tick, as yes and Yes
		described, err := Columns(ctx, table, columns)
		if err != nil {
			return nil, err
		}
		columns = nil
		for _, c := range keep(described, func(c Column) bool { return c.Values <= mostSpellings }) {
			columns = append(columns, c.Column)
		}
	}
	passed := map[cube.Column]*float64{}
	var t tally
	for _, c := range columns {
		test := fmt.Sprintf("count($) > 0 AND count($) = count(CASE WHEN %s THEN 1 END)", isMark[c.Kind])
		if c.Kind == cube.KindText { // x and y, or a y in every row, are categories
			test += " AND count($) < count(*) AND min(lower($)) = max(lower($))"
		}
		passed[c] = new(float64)
		t.ask(passed[c], "CASE WHEN %s THEN 1 ELSE 0 END", strings.ReplaceAll(test, "$", r.value(c)))
	}
	err := r.answer(ctx, t)
	marked := keep(columns, func(c cube.Column) bool { return *passed[c] == 1 })
	if all && len(marked) < wanted {
		return nil, err
	}
	return marked, err
}
