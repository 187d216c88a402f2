//go:build cgo

package engine

import (
	"context"
	"errors"
	"fmt"

	duckdb "github.com/duckdb/duckdb-go/v2"

	"github.com/hocabeam/hocabeam/cube"
)

// RegisterTable defines a table function of one text argument. It is called while a query is
// bound, since only its result tells its columns.
func (db *DB) RegisterTable(ctx context.Context, name string, function func(argument string) (*cube.Table, error)) error {
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return err
	}
	db.instance.retired.Store(true) // DuckDB cannot drop the function
	text, err := duckdb.NewTypeInfo(duckdb.TYPE_VARCHAR)
	if err != nil {
		return errors.Join(err, conn.Close())
	}
	bind := func(_ map[string]any, arguments ...any) (_ duckdb.RowTableSource, err error) {
		defer func() {
			if cause := recover(); cause != nil { // a panic must not unwind through C++
				err = fmt.Errorf("internal error in %s: %v", name, cause)
			}
		}()
		table, err := function(fmt.Sprint(arguments[0]))
		if err != nil {
			return nil, err
		}
		return newTableSource(table)
	}
	definition := duckdb.RowTableFunction{Config: duckdb.TableFunctionConfig{Arguments: []duckdb.TypeInfo{text}}, BindArguments: bind}
	return errors.Join(duckdb.RegisterTableUDF(conn, name, definition), conn.Close())
}

var types = map[cube.Kind]duckdb.Type{
	cube.KindBool: duckdb.TYPE_BOOLEAN, cube.KindInt: duckdb.TYPE_BIGINT, cube.KindFloat: duckdb.TYPE_DOUBLE,
	cube.KindText: duckdb.TYPE_VARCHAR, cube.KindDate: duckdb.TYPE_DATE, cube.KindTimestamp: duckdb.TYPE_TIMESTAMP,
}

type tableSource struct {
	table   *cube.Table
	columns []duckdb.ColumnInfo
	next    int
}

func newTableSource(table *cube.Table) (duckdb.RowTableSource, error) {
	source := &tableSource{table: table}
	for _, column := range table.Columns {
		info, err := duckdb.NewTypeInfo(types[column.Kind])
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", column.Name, err)
		}
		source.columns = append(source.columns, duckdb.ColumnInfo{Name: column.Name, T: info})
	}
	return source, nil
}

func (s *tableSource) ColumnInfos() []duckdb.ColumnInfo { return s.columns }
func (s *tableSource) Init()                            { s.next = 0 }

func (s *tableSource) Cardinality() *duckdb.CardinalityInfo {
	return &duckdb.CardinalityInfo{Cardinality: uint(len(s.table.Rows)), Exact: true}
}

func (s *tableSource) FillRow(row duckdb.Row) (bool, error) {
	if s.next == len(s.table.Rows) {
		return false, nil
	}
	for c, value := range s.table.Rows[s.next] {
		if err := row.SetRowValue(c, native(value)); err != nil {
			return false, err
		}
	}
	s.next++
	return true, nil
}

func native(value cube.Value) any {
	switch value.Kind() {
	case cube.KindBool:
		return value.Bool()
	case cube.KindInt:
		return value.Int()
	case cube.KindFloat:
		return value.Float()
	case cube.KindText:
		return value.String()
	case cube.KindDate, cube.KindTimestamp:
		return value.Time()
	}
	return nil
}
