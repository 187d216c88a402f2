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
	fresh := map[[2]string]*Column{}
	var t tally
	for i, column := range columns {
		value, err := r.counted(ctx, column)
		if err != nil {
			return nil, err
		}
		key := [2]string{r.from, value}
		if known, ok := memo.Load(key); ok {
			described[i] = known.(Column)
			continue
		}
		described[i].Column = column
		fresh[key] = &described[i]
		t.describe(&described[i], value)
	}
	if err := r.answer(ctx, t); err != nil {
		return nil, err
	}
	for key, c := range fresh {
		memo.Store(key, *c)
	}
	return described, nil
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

func (t *tally) describe(c *Column, value string) {
	t.ask(&c.Rows, "count(*)")
	t.ask(&c.Filled, "count(%s)", value)
	if c.Kind == cube.KindFloat {
		t.ask(&c.Values, "approx_count_distinct(%s)", value)
	} else { // DuckDB counts a dictionary's texts five times as fast as it estimates them
		t.ask(&c.Values, "count(DISTINCT %s)", value)
	}
	if c.Kind.Numeric() {
		t.ask(&c.Least, "min(%s)", value)
		t.ask(&c.Most, "max(%s)", value)
	}
	if c.Kind == cube.KindInt {
		t.ask(&c.Mean, "avg(%s)", value)
	}
}
