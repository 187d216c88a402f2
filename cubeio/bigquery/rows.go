package bigquery

import (
	"errors"
	"fmt"
	"math/big"
	"time"

	bq "cloud.google.com/go/bigquery"
	"cloud.google.com/go/civil"
	"google.golang.org/api/iterator"

	"github.com/hocabeam/hocabeam/cube"
)

var kinds = map[bq.FieldType]cube.Kind{
	bq.BooleanFieldType: cube.KindBool, bq.IntegerFieldType: cube.KindInt, bq.FloatFieldType: cube.KindFloat,
	bq.NumericFieldType: cube.KindFloat, bq.BigNumericFieldType: cube.KindFloat,
	bq.StringFieldType: cube.KindText, bq.TimeFieldType: cube.KindText,
	bq.DateFieldType: cube.KindDate, bq.TimestampFieldType: cube.KindTimestamp, bq.DateTimeFieldType: cube.KindTimestamp,
}

// kindOf reports a column's kind, and whether SQL can cast its values to that kind.
func kindOf(field *bq.FieldSchema) (cube.Kind, bool) {
	if kind, ok := kinds[field.Type]; ok && !field.Repeated {
		return kind, true
	}
	return cube.KindText, false
}

func readRows(rows *bq.RowIterator) (*cube.Table, error) {
	table := &cube.Table{}
	for {
		var values []bq.Value
		if err := rows.Next(&values); errors.Is(err, iterator.Done) {
			break
		} else if err != nil {
			return nil, err
		}
		row := make([]cube.Value, len(values))
		for i, value := range values {
			row[i] = valueOf(value)
		}
		table.Rows = append(table.Rows, row)
	}
	for _, field := range rows.Schema {
		kind, _ := kindOf(field)
		table.Columns = append(table.Columns, cube.Column{Name: field.Name, Kind: kind})
	}
	if len(table.Columns) == 0 {
		return nil, errors.New("the result has no columns")
	}
	return table, nil
}

func valueOf(value bq.Value) cube.Value {
	switch v := value.(type) {
	case nil:
		return cube.Value{}
	case bool:
		return cube.Bool(v)
	case int64:
		return cube.Int(v)
	case float64:
		return cube.Float(v)
	case string:
		return cube.Text(v)
	case *big.Rat:
		nearest, _ := v.Float64()
		return cube.Float(nearest)
	case time.Time:
		return cube.Timestamp(v)
	case civil.DateTime:
		return cube.Timestamp(v.In(time.UTC))
	case civil.Date:
		return cube.Date(v.In(time.UTC))
	}
	return cube.Text(fmt.Sprint(value))
}
