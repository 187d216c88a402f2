//go:build cgo

package engine

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"math/big"
	"reflect"
	"strings"
	"time"

	duckdb "github.com/duckdb/duckdb-go/v2"

	"github.com/hocabeam/hocabeam/cube"
)

// kindOf maps DuckDB's types to kinds. Whole numbers that may not fit 64 bits count as text,
// so that long ids keep their digits.
func kindOf(typeName string) cube.Kind {
	var digits, decimals int
	if _, err := fmt.Sscanf(typeName, "DECIMAL(%d,%d)", &digits, &decimals); err == nil && strings.HasSuffix(typeName, ")") {
		switch {
		case decimals > 0:
			return cube.KindFloat
		case digits <= 18:
			return cube.KindInt
		}
	}
	switch typeName {
	case "BOOLEAN":
		return cube.KindBool
	case "TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER":
		return cube.KindInt
	case "FLOAT", "DOUBLE":
		return cube.KindFloat
	case "DATE":
		return cube.KindDate
	case "TIMESTAMP", "TIMESTAMPTZ", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP_NS":
		return cube.KindTimestamp
	}
	return cube.KindText
}

func readRows(rows *sql.Rows) (*cube.Table, error) {
	types, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	table := &cube.Table{}
	values, targets := make([]any, len(types)), make([]any, len(types))
	for i, t := range types {
		table.Columns = append(table.Columns, cube.Column{Name: t.Name(), Kind: kindOf(t.DatabaseTypeName())})
		targets[i] = &values[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		row := make([]cube.Value, len(values))
		for i, value := range values {
			row[i] = valueOf(value, table.Columns[i].Kind, types[i].DatabaseTypeName())
		}
		table.Rows = append(table.Rows, row)
	}
	for i, t := range types {
		if t.DatabaseTypeName() == "HUGEINT" {
			narrow(table, i)
		}
	}
	return table, rows.Err()
}

// narrow makes integers of a column of whole numbers that all fit, as those of a sum usually do.
// Without rows there is no telling.
func narrow(table *cube.Table, column int) {
	numbers := make([]cube.Value, len(table.Rows))
	for i, row := range table.Rows {
		var err error
		if numbers[i], err = cube.ParseValue(row[column].String(), cube.KindInt); err != nil && !row[column].IsNull() {
			return
		}
	}
	for i, row := range table.Rows {
		row[column], table.Columns[column].Kind = numbers[i], cube.KindInt
	}
}

func valueOf(value any, kind cube.Kind, typeName string) cube.Value {
	switch v := value.(type) {
	case nil:
		return cube.Value{}
	case bool:
		return cube.Bool(v)
	case string:
		return cube.Text(v)
	case float64:
		return cube.Float(v)
	case float32:
		return cube.Float(float64(v))
	case int8, int16, int32, int64:
		return cube.Int(reflect.ValueOf(v).Int())
	case uint8, uint16, uint32:
		return cube.Int(int64(reflect.ValueOf(v).Uint()))
	case uint64, *big.Int:
		return cube.Text(fmt.Sprint(v))
	case duckdb.Decimal:
		parsed, _ := cube.ParseValue(v.String(), kind) // the kind was chosen so that it fits
		return parsed
	case time.Time:
		return timeValue(v, kind)
	case []byte:
		if typeName == "UUID" && len(v) == 16 {
			return cube.Text(fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]))
		}
		return cube.Text(string(v))
	}
	if nested, err := json.Marshal(value); err == nil {
		return cube.Text(string(nested))
	}
	return cube.Text(fmt.Sprint(value))
}

func timeValue(t time.Time, kind cube.Kind) cube.Value {
	switch kind {
	case cube.KindDate:
		return cube.Date(t)
	case cube.KindTimestamp:
		return cube.Timestamp(t)
	}
	return cube.Text(t.Format("15:04:05.999999"))
}
