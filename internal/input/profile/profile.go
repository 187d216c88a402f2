// Package profile learns what a table's columns and rows are like, so that a question can have
// defaults. Each fact is computed when it is first asked for, from just the columns that it needs.
// No fact depends on the order of the rows: it comes from all of them, or from a sample by value.
//
// The queries only count. What the counts mean is decided by plain functions beside them.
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
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

const (
	// sampleRows is the size of a table that is cheap to look at in any way. Fewer rows will do to
	// screen columns, as all rows are then read for those that are still in doubt.
	sampleRows, screenRows = 100_000, 20_000
	// aggregatesPerQuery bounds a query's memory, as each distinct count keeps a hash table.
	aggregatesPerQuery = 150
)

// relation is rows to ask about. Its SQL is in the engine's dialect.
type relation struct {
	*sqlstage.Table
	from string
}

func relationOf(table *sqlstage.Table) relation { return relation{table, table.Source().From} }

// with adds a column for a user's SQL. Its name must need no quotes.
func with(ctx context.Context, table *sqlstage.Table, name, sql string) (relation, cube.Column, error) {
	table, err := table.Define(ctx, sqlstage.Definition{Columns: []sqlstage.Derived{{Name: name, SQL: sql}}})
	if err != nil {
		return relation{}, cube.Column{}, err
	}
	column, err := table.Schema().Dimension(name)
	return relationOf(table), column, err
}

// value is a column in the one type that stands for its kind, which every engine can group by.
func (r relation) value(c cube.Column) string {
	dialect := r.Engine().Dialect()
	return "CAST(" + dialect.QuoteName(c.Name) + " AS " + dialect.Types[c.Kind] + ")"
}

func (r relation) query(ctx context.Context, format string, args ...any) ([][]cube.Value, error) {
	result, err := r.Engine().Query(ctx, fmt.Sprintf(format, args...))
	if err != nil {
		return nil, err
	}
	return result.Rows, nil
}

// tally is aggregates to compute, each with the place for its answer.
type tally []question

type question struct {
	into *float64
	sql  string
}

// ask adds an aggregate, whose SQL is a format.
func (t *tally) ask(into *float64, format string, args ...any) {
	*t = append(*t, question{into, fmt.Sprintf(format, args...)})
}

// answer computes a tally in as few scans as may be. The sum or the least of no rows is 0.
func (r relation) answer(ctx context.Context, t tally) error {
	for batch := range slices.Chunk(t, aggregatesPerQuery) {
		selected := make([]string, len(batch))
		for i, q := range batch {
			selected[i] = fmt.Sprint(q.sql, " AS a", i)
		}
		rows, err := r.query(ctx, "SELECT %s FROM %s", strings.Join(selected, ", "), r.from)
		if err != nil {
			return err
		}
		for i, number := range rows[0] {
			*batch[i].into = cmp.Or(number, cube.Int(0)).Float()
		}
	}
	return nil
}

// subquery returns the rows of a query, whose SQL is a format.
func (r relation) subquery(format string, args ...any) relation {
	return relation{r.Table, "(" + fmt.Sprintf(format, args...) + ")"}
}

// sample keeps about so many rows of a large table: all those in a range of values of the widest column.
func (r relation) sample(ctx context.Context, columns []Column, size float64) (relation, error) {
	columns = keep(columns, func(c Column) bool { return isLabel(c.Column) && r.Label(c.Name) == "" && c.Values > 0 })
	if len(columns) == 0 || columns[0].Rows <= sampleRows {
		return r, nil
	}
	widest := slices.MaxFunc(columns, byValues)
	value := r.value(widest.Column)
	// One value may hold many rows, so the least values are cut into ranges, and the one nearest in size is taken.
	const ranges = 10
	counted := fmt.Sprintf("SELECT %[1]s AS v, count(*) AS n FROM %[2]s WHERE %[1]s IS NOT NULL "+
		"GROUP BY 1 ORDER BY 1 LIMIT %[3]d", value, r.from, int(math.Ceil(ranges*widest.Values*size/widest.Rows)))
	ends, err := r.query(ctx, "SELECT min(v) AS lo, max(v) AS hi FROM "+
		"(SELECT v, n, floor(sum(n) OVER (ORDER BY v) / %.0[1]f) AS part FROM (%[2]s)) "+
		"GROUP BY part ORDER BY abs(sum(n) - %.0[1]f), lo LIMIT 1", size, counted)
	if err != nil || len(ends) == 0 {
		return r, err
	}
	literal := func(v cube.Value) string {
		if v.Kind() == cube.KindText {
			return r.Engine().Dialect().QuoteString(v.String())
		}
		return v.String()
	}
	return r.subquery("SELECT * FROM %s WHERE %s BETWEEN %s AND %s",
		r.from, value, literal(ends[0][0]), literal(ends[0][1])), nil
}

// Mentions reports whether a column is one of the texts, or is named in one that is a formula or a condition.
func Mentions(texts []string, column string) bool {
	return slices.ContainsFunc(texts, func(text string) bool {
		names, _ := formula.Names(text) // text that does not split is reported where it is used
		return slices.ContainsFunc(append(names, text), func(name string) bool { return strings.EqualFold(name, column) })
	})
}

func isTime(c cube.Column) bool { return c.Kind == cube.KindDate || c.Kind == cube.KindTimestamp }

func isLabel(c cube.Column) bool { return c.Kind == cube.KindText || c.Kind == cube.KindInt }

func byValues(a, b Column) int { return cmp.Compare(a.Values, b.Values) }

func keep[T any](all []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(x T) bool { return !wanted(x) })
}
