package dimensions

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
)

// Compared is what an analysis holds against each other: two sides, the periods of a time, or nothing.
type Compared struct {
	Sides sides.Split
	// Time is a column, or a SQL expression.
	Time string
}

// restating returns the columns that only restate what is compared. As dimensions they would
// blame February for being February.
//
// Those are the columns whose every value lies on one side, and those that the time determines.
// A weekday stays if the two sides have the same weekdays, and so does a release that some rows
// have and others of the same day do not.
func restating(ctx context.Context, table *sqlstage.Table, columns []cube.Column, compared Compared) (names []string, err error) {
	if len(columns) == 0 {
		return nil, nil
	}
	times := []string{sides.Weight(compared.Time, table.Schema())}
	if compared.Time == "" {
		times = timesIn(table.Schema().Dimensions, compared.Sides)
	}
	var ofTime []cube.Column
	for _, time := range times {
		found, err := determined(ctx, table, columns, time)
		if err != nil {
			return nil, err
		}
		ofTime = append(ofTime, found...)
	}
	if compared.Sides.Test == "" {
		return cube.Schema{Dimensions: ofTime}.DimensionNames(), nil
	}
	sided, side, err := withColumn(ctx, table, compared.Sides.Attribute())
	if err == nil { // rows on neither side do not count, and a source may skip them
		sided, err = sided.Define(ctx, sqlstage.Definition{Where: compared.Sides.Scope()})
	}
	if err != nil {
		return nil, err
	}
	// A value that a sample has on both sides settles it for most columns.
	from := sided.Source().From
	glimpse := fmt.Sprintf("((SELECT * FROM %[1]s WHERE %[2]s IN (1, 3) LIMIT %[3]d) UNION ALL (SELECT * FROM %[1]s WHERE %[2]s = 2 LIMIT %[3]d))", from, side.Name, sampleRows/20)
	seen, err := overlaps(ctx, table.Engine(), glimpse, side.Name, columns)
	if err != nil {
		return nil, err
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(c cube.Column) bool { return seen[c].shared > 0 && !slices.Contains(ofTime, c) })
	if seen, err = overlaps(ctx, table.Engine(), from, side.Name, columns); err != nil {
		return nil, err
	}
	for _, c := range columns {
		if o := seen[c]; o.test > 0 && o.control > 0 && (o.shared == 0 || slices.Contains(ofTime, c) && o.shared < max(o.test, o.control)) {
			names = append(names, c.Name)
		}
	}
	return names, nil
}

// timesIn returns the dates and timestamps that the sides' conditions mention, as SQL.
func timesIn(columns []cube.Column, split sides.Split) (times []string) {
	others := unused(columns, []string{split.Test, split.Control})
	for _, c := range columns {
		if (c.Kind == cube.KindDate || c.Kind == cube.KindTimestamp) && !slices.Contains(others, c) {
			times = append(times, sides.Weight(c.Name, cube.Schema{Dimensions: columns}))
		}
	}
	return times
}

// withColumn adds a column for the user's SQL. Its name needs no quotes.
func withColumn(ctx context.Context, table *sqlstage.Table, sql string) (*sqlstage.Table, cube.Column, error) {
	table, err := table.Define(ctx, sqlstage.Definition{Columns: []sqlstage.Derived{{Name: "hocabeam_compared", SQL: sql}}})
	if err != nil {
		return nil, cube.Column{}, err
	}
	columns := table.Schema().Dimensions
	return table, columns[len(columns)-1], nil
}

func valueOf(dialect sqlstage.Dialect, c cube.Column) string {
	return "CAST(" + dialect.QuoteName(c.Name) + " AS " + dialect.Types[c.Kind] + ")"
}

// overlap counts a column's values on each side and on both. NULL is one of them.
type overlap struct{ test, control, shared int64 }

func overlaps(ctx context.Context, engine sqlstage.Engine, from, side string, columns []cube.Column) (map[cube.Column]overlap, error) {
	found := map[cube.Column]overlap{}
	for batch := range slices.Chunk(columns, perQuery/3) {
		var counts []string
		for _, c := range batch {
			for _, bits := range []string{"1, 3", "2, 3", "1, 2, 3"} {
				counts = append(counts, fmt.Sprintf("count(DISTINCT CASE WHEN %[1]s IN (%[2]s) THEN %[3]s END) + "+
					"least(1, count(CASE WHEN %[1]s IN (%[2]s) AND %[3]s IS NULL THEN 1 END)) AS n%[4]d", side, bits, valueOf(engine.Dialect(), c), len(counts)))
			}
		}
		result, err := engine.Query(ctx, "SELECT "+strings.Join(counts, ", ")+" FROM "+from)
		if err != nil {
			return nil, err
		}
		for i, c := range batch {
			n := result.Rows[0][3*i:]
			found[c] = overlap{n[0].Int(), n[1].Int(), n[0].Int() + n[1].Int() - n[2].Int()}
		}
	}
	return found, nil
}

// determined returns the columns that have one value at each time. A timestamp stands for its
// hour or its day, since one that every basket has to itself determines everything.
func determined(ctx context.Context, table *sqlstage.Table, columns []cube.Column, sql string) ([]cube.Column, error) {
	timed, time, err := withColumn(ctx, table, sql)
	if err != nil {
		return nil, err
	}
	dialect, from := table.Engine().Dialect(), timed.Source().From
	periods, observations := []string{valueOf(dialect, time)}, "count(*)"
	if time.Kind == cube.KindTimestamp {
		instant := periods[0]
		periods = []string{dialect.Period(instant, time.Kind, "hour", ""), dialect.Period(instant, time.Kind, "day", "")}
		observations = fmt.Sprintf("count(CASE WHEN %[1]s = %[2]s THEN 1 END) + count(DISTINCT CASE WHEN %[1]s <> %[2]s THEN %[1]s END)", instant, periods[0])
	}
	for _, period := range periods {
		// Two values at one time in a sample settle it for most columns.
		suspects, _, err := steady(ctx, table.Engine(), fmt.Sprintf("(SELECT * FROM %s LIMIT %d)", from, sampleRows/5), period, "count(*)", columns)
		if err != nil || len(suspects) == 0 {
			return nil, err
		}
		if found, repeated, err := steady(ctx, table.Engine(), from, period, observations, suspects); err != nil || repeated {
			return found, err
		}
	}
	return nil, nil
}

// steady returns the columns that never vary within a period, and reports whether the periods
// have two observations on average, without which that means little.
func steady(ctx context.Context, engine sqlstage.Engine, from, period, observations string, columns []cube.Column) (found []cube.Column, repeated bool, err error) {
	inner, outer := []string{period + " AS p", observations + " AS n"}, []string{"count(*) > 1 AND avg(n) >= 2 AS repeated"}
	for i, c := range columns {
		inner = append(inner, fmt.Sprintf("count(%[1]s) = 0 OR count(%[1]s) = count(*) AND min(%[1]s) = max(%[1]s) AS s%[2]d", valueOf(engine.Dialect(), c), i))
		outer = append(outer, fmt.Sprintf("min(s%[1]d) AS steady%[1]d", i))
	}
	result, err := engine.Query(ctx, "SELECT "+strings.Join(outer, ", ")+" FROM (SELECT "+strings.Join(inner, ", ")+" FROM "+from+" GROUP BY 1) WHERE p IS NOT NULL")
	if err != nil {
		return nil, false, err
	}
	for i, c := range columns {
		if result.Rows[0][1+i].Bool() {
			found = append(found, c)
		}
	}
	return found, result.Rows[0][0].Bool(), nil
}
