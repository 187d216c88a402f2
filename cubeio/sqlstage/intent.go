package sqlstage

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
)

// Translate returns a user's SQL in the engine's dialect, read as it is meant: a dotted name needs
// no quotes, a time's offset is honoured, and months that are text compare by time.
func (t *Table) Translate(ctx context.Context, sql string) (string, error) {
	reading, err := t.reader(ctx).Read(sql)
	if err != nil {
		return "", err
	}
	return t.translate(ctx, reading.SQL)
}

// Review returns warnings of what users' conditions and formulas mean in SQL, where few would expect it.
func (t *Table) Review(ctx context.Context, expressions ...string) (warnings []string) {
	for _, sql := range expressions {
		reading, _ := t.WithNamedTotals(sql).reader(ctx).Read(sql) // a failure is reported where the text is used
		warnings = withNew(warnings, reading.Warnings...)
		warnings = withNew(warnings, t.estimates(sql)...)
	}
	return warnings
}

// withNew never writes into the list, which tables share.
func withNew(list []string, more ...string) []string {
	for _, text := range more {
		if !slices.Contains(list, text) {
			list = append(slices.Clip(list), text)
		}
	}
	return list
}

func (t *Table) reader(ctx context.Context) intent.Reader {
	ask := intent.Probe(func(format, column string) ([][]cube.Value, error) { return t.ask(ctx, format, column) })
	r := intent.Reader{Table: ask, Columns: t.columns, Instants: t.instants, Zone: t.zone, ShortCasts: t.dialect.Name == "DuckDB"}
	if !r.ShortCasts {
		r.Table = billed{ask}
	}
	r.Zoneless = t.source.Zoneless
	return r
}

// origins tells where each column was last defined, before later conditions took rows away. What is
// found there holds for every table that is derived from it, and so is asked only once.
type origins struct {
	first   string
	later   map[string]string
	answers *sync.Map // by query
}

// ask runs a query in which the first verb is the column, and the second its origin.
func (t *Table) ask(ctx context.Context, format, column string) ([][]cube.Value, error) {
	from, defined := t.origins.later[column]
	if !defined {
		from = t.origins.first
	}
	query := fmt.Sprintf(format, t.dialect.QuoteName(column), from)
	if rows, ok := t.origins.answers.Load(query); ok {
		return rows.([][]cube.Value), nil
	}
	result, err := t.engine.Query(ctx, query)
	if err != nil {
		return nil, err
	}
	t.origins.answers.Store(query, result.Rows)
	return result.Rows, nil
}

// billed assumes the worst, as a warning is not worth a scan that is paid for.
type billed struct{ intent.Probe }

func (billed) HasClock(string) (bool, error) { return true, nil }
func (billed) HasZone(string) (bool, error)  { return true, nil }
