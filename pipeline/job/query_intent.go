package job

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
)

// readAsMeant applies to a query what conditions get: dotted names, offsets, and the warnings.
func (q *query) readAsMeant(ctx context.Context, engine sqlstage.Engine, read sqlstage.Source) error {
	table, err := sqlstage.New(ctx, engine, read) // the database closes with the job
	if err != nil {
		return err
	}
	if named := table.WithNamedTotals(q.text).Source().From; named != read.From {
		if err := q.redefine(ctx, read.From, named); err != nil {
			return err
		}
	}
	columns := table.Schema().Dimensions
	if q.zone != nil {
		if err := q.makeInstants(ctx, read.From, columns); err != nil {
			return err
		}
	}
	reading, err := intent.Reader{Table: intent.Probe(ask(ctx, engine, read.From)), Columns: columns, ShortCasts: true, Statement: true}.Read(q.text)
	if err == nil && !q.rehearsal {
		tell(q.Warn, reading.Warnings...)
	}
	if err == nil {
		q.text = reading.SQL
	}
	return err
}

// redefine makes a view stand for a relation that is built on it.
func (q *query) redefine(ctx context.Context, view, relation string) error {
	q.renamed++
	moved := fmt.Sprint("hocabeam_as_read_", q.renamed)
	if _, err := q.db.Engine().Query(ctx, "ALTER VIEW "+view+" RENAME TO "+moved); err != nil {
		return err
	}
	_, err := q.db.Engine().Query(ctx, "CREATE VIEW "+view+" AS FROM "+strings.Replace(relation, view, moved, 1))
	return err
}

func ask(ctx context.Context, engine sqlstage.Engine, from string) func(format, column string) ([][]cube.Value, error) {
	return func(format, column string) ([][]cube.Value, error) {
		result, err := engine.Query(ctx, fmt.Sprintf(format, engine.Dialect().QuoteName(column), from))
		if err != nil {
			return nil, err
		}
		return result.Rows, nil
	}
}

// makeInstants tells DuckDB that a file's timestamps are in UTC, so that it reads them on the session's clock.
func (q *query) makeInstants(ctx context.Context, view string, columns []cube.Column) error {
	engine := q.db.Engine()
	var replaced []string
	for _, column := range columns {
		if name := engine.Dialect().QuoteName(column.Name); column.Kind == cube.KindTimestamp {
			replaced = append(replaced, fmt.Sprintf("make_timestamptz(epoch_us(%[1]s)) AS %[1]s", name))
		}
	}
	if replaced == nil {
		return nil
	}
	q.renamed++
	inner := fmt.Sprint("hocabeam_utc_", q.renamed)
	_, err := engine.Query(ctx, fmt.Sprintf("ALTER VIEW %[1]s RENAME TO %[2]s; CREATE VIEW %[1]s AS SELECT * REPLACE (%[3]s) FROM %[2]s", view, inner, strings.Join(replaced, ", ")))
	return err
}

// rowsInZone runs the query on a zone's clock, and shows its instants on that clock.
func (q *query) rowsInZone(ctx context.Context) (*cube.Table, error) {
	engine := q.db.Engine()
	if _, err := engine.Query(ctx, "SET GLOBAL TimeZone = "+engine.Dialect().QuoteString(q.zone.String())); err != nil {
		return nil, err
	}
	rows, err := engine.Query(ctx, q.text)
	if err != nil || !slices.ContainsFunc(rows.Columns, func(c cube.Column) bool { return c.Kind == cube.KindTimestamp }) {
		return rows, err
	}
	types, err := engine.Query(ctx, "SELECT column_type FROM (DESCRIBE (\n"+q.text+"\n))")
	for c := 0; err == nil && c < len(rows.Columns); c++ {
		for _, row := range rows.Rows {
			if types.Rows[c][0].String() == "TIMESTAMP WITH TIME ZONE" && !row[c].IsNull() {
				_, offset := row[c].Time().In(q.zone).Zone()
				row[c] = cube.Timestamp(row[c].Time().Add(time.Duration(offset) * time.Second))
			}
		}
	}
	return rows, err
}

// zoneOf returns nil for none.
func zoneOf(name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	return calendar.LoadZone(name)
}
