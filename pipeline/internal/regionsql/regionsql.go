// Package regionsql writes regions as SQL conditions, in the form in which users write SQL.
package regionsql

import (
	"context"
	"math"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Value returns a dimension's value in a row, as a crawl sees it.
func Value(table *sqlstage.Table, dimension string) string {
	column, _ := table.Schema().Dimension(dimension)
	sql := formula.QuoteName(column.Name)
	if label := table.Label(column.Name); label != "" {
		sql = "(" + label + ")"
	}
	if sql = cast(table, sql, column.Kind); column.Kind == cube.KindFloat { // engines differ in whether NaN equals itself
		return "CASE WHEN " + sql + " <= " + cast(table, "'inf'", column.Kind) + " THEN " + sql + " END"
	}
	return sql
}

// Condition is true for a region's rows. For the others it is false or NULL.
func Condition(table *sqlstage.Table, region cube.Region) string {
	conditions := []string{"TRUE"}
	for i, b := range region {
		test := " IS NULL"
		if !b.Value.IsNull() {
			test = " = " + literal(table, b.Value)
		}
		conditions = append(conditions[:i], Value(table, b.Dimension)+test)
	}
	return "(" + strings.Join(conditions, " AND ") + ")"
}

// Without returns a table less the rows of some regions.
func Without(ctx context.Context, table *sqlstage.Table, regions []cube.Region) (*sqlstage.Table, error) {
	conditions := make([]string, len(regions))
	for i, region := range regions {
		conditions[i] = Condition(table, region)
	}
	return Except(ctx, table, conditions)
}

// Except returns a table less the rows that meet any of some conditions.
func Except(ctx context.Context, table *sqlstage.Table, conditions []string) (*sqlstage.Table, error) {
	if len(conditions) == 0 {
		return table, nil
	}
	return table.Define(ctx, sqlstage.Definition{Where: anyOf(conditions) + " IS NOT TRUE"})
}

// anyOf joins conditions in halves, as an engine limits how deep an expression may nest.
func anyOf(conditions []string) string {
	if len(conditions) == 1 {
		return conditions[0]
	}
	return "(" + anyOf(conditions[:len(conditions)/2]) + " OR " + anyOf(conditions[len(conditions)/2:]) + ")"
}

// Number writes a finite number so that every engine reads it as that float.
func Number(x float64) string { return "(" + strconv.FormatFloat(x, 'e', -1, 64) + ")" }

func literal(table *sqlstage.Table, v cube.Value) string {
	quoted := formula.QuoteText(v.String())
	switch kind := v.Kind(); {
	case kind == cube.KindBool || kind == cube.KindInt:
		return v.String()
	case kind == cube.KindText:
		return quoted
	case kind == cube.KindFloat && !math.IsInf(v.Float(), 0):
		return Number(v.Float())
	}
	return cast(table, quoted, v.Kind())
}

func cast(table *sqlstage.Table, sql string, kind cube.Kind) string {
	return "CAST(" + sql + " AS " + table.Engine().Dialect().Types[kind] + ")"
}

// Statement writes a query on a table in its engine's dialect: what is selected, and the clauses that follow FROM.
func Statement(ctx context.Context, table *sqlstage.Table, selected []string, clauses string) (string, error) {
	parts := []string{"SELECT " + strings.Join(selected, ", ") + " FROM ", clauses}
	for i, sql := range parts {
		if sql == "" {
			continue
		}
		var err error
		if parts[i], err = table.Translate(ctx, sql); err != nil {
			return "", err
		}
	}
	return parts[0] + " " + table.Source().From + " " + parts[1], nil
}

// Select runs a [Statement], and returns its rows.
func Select(ctx context.Context, table *sqlstage.Table, selected []string, clauses string) ([][]cube.Value, error) {
	named := make([]string, len(selected))
	for i, sql := range selected {
		named[i] = sql + " AS hocabeam_" + strconv.Itoa(i)
	}
	sql, err := Statement(ctx, table, named, clauses)
	if err != nil {
		return nil, err
	}
	result, err := table.Engine().Query(ctx, sql)
	if err != nil {
		return nil, err
	}
	return result.Rows, nil
}
