package profile

import (
	"context"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

const largestFloat = "1.7976931348623157e308"

// Column is a column with what all its rows show. NaN and the infinities count as blank.
type Column struct {
	cube.Column
	Rows, Filled float64
	// Values counts the distinct ones. For fractions it is an estimate, good to a third or so.
	Values float64
	// Least and Most are for numbers, and Mean is for whole numbers.
	Least, Mean, Most float64
}

type memoKey struct{}

// Remember returns a context for one question, in which each column of the same rows is counted only once.
func Remember(ctx context.Context) context.Context {
	return context.WithValue(ctx, memoKey{}, &sync.Map{})
}

// Columns describes some columns in one scan. A binned column is its bins.
func Columns(ctx context.Context, table *sqlstage.Table, columns []cube.Column) ([]Column, error) {
	memo, ok := ctx.Value(memoKey{}).(*sync.Map)
	if !ok {
		memo = &sync.Map{}
	}
	r := relationOf(table)
	described := make([]Column, len(columns))
	var unknown []pending
	for i, column := range columns {
		value, err := r.counted(ctx, column)
		if err != nil {
			return nil, err
		}
		if known, ok := memo.Load([2]string{r.from, value}); ok {
			described[i] = known.(Column)
			continue
		}
		described[i].Column = column
		unknown = append(unknown, pending{&described[i], value})
	}
	if err := r.describe(ctx, unknown); err != nil {
		return nil, err
	}
	for _, c := range unknown {
		memo.Store([2]string{r.from, c.value}, *c.Column)
	}
	return described, nil
}

// pending is a column to describe, with its SQL.
type pending struct {
	*Column
	value string
}

func (r relation) counted(ctx context.Context, c cube.Column) (string, error) {
	if label := r.Label(c.Name); label != "" && c.Kind == cube.KindText {
		return r.Translate(ctx, "("+label+")")
	}
	if c.Kind == cube.KindFloat {
		return "CASE WHEN abs(" + r.value(c) + ") <= " + largestFloat + " THEN " + r.value(c) + " END", nil
	}
	return r.value(c), nil
}

func (r relation) describe(ctx context.Context, columns []pending) error {
	var aggregates []string
	var into []*float64
	ask := func(field *float64, aggregate string) {
		into = append(into, field)
		aggregates = append(aggregates, aggregate)
	}
	for _, c := range columns {
		ask(&c.Rows, "count(*)")
		ask(&c.Filled, "count("+c.value+")")
		if c.Kind == cube.KindFloat {
			ask(&c.Values, "approx_count_distinct("+c.value+")")
		} else { // DuckDB counts a dictionary's texts five times as fast as it estimates them
			ask(&c.Values, "count(DISTINCT "+c.value+")")
		}
		if c.Kind.Numeric() {
			ask(&c.Least, "min("+c.value+")")
			ask(&c.Most, "max("+c.value+")")
		}
		if c.Kind == cube.KindInt {
			ask(&c.Mean, "avg("+c.value+")")
		}
	}
	numbers, err := r.aggregate(ctx, aggregates, "$")
	for i, number := range numbers {
		*into[i] = number[0]
	}
	return err
}
