package parquetrows

import (
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/hocabeam/hocabeam/cube"
)

var arrowTypes = map[cube.Kind]arrow.DataType{
	cube.KindBool:      arrow.FixedWidthTypes.Boolean,
	cube.KindInt:       arrow.PrimitiveTypes.Int64,
	cube.KindFloat:     arrow.PrimitiveTypes.Float64,
	cube.KindText:      arrow.BinaryTypes.String,
	cube.KindDate:      arrow.FixedWidthTypes.Date32,
	cube.KindTimestamp: &arrow.TimestampType{Unit: arrow.Microsecond},
}

const valuesPerRowGroup = 1 << 23

// Write writes a file with the rows that fill adds. The row is not kept after the call of add.
func Write(w io.Writer, columns []cube.Column, fill func(add func(row []cube.Value) error) error) error {
	fields := make([]arrow.Field, len(columns))
	for i, column := range columns {
		if fields[i] = (arrow.Field{Name: column.Name, Type: arrowTypes[column.Kind], Nullable: true}); fields[i].Type == nil {
			return fmt.Errorf("column %q has no type", column.Name)
		}
	}
	schema := arrow.NewSchema(fields, nil)
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))
	writer, err := pqarrow.NewFileWriter(schema, w, properties, pqarrow.DefaultWriterProps())
	if err != nil {
		return err
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	pending := 0
	flush := func() error {
		record := builder.NewRecordBatch()
		defer record.Release()
		pending = 0
		return writer.Write(record)
	}
	err = fill(func(row []cube.Value) error {
		for i, value := range row {
			if !value.IsNull() && value.Kind() != columns[i].Kind {
				return fmt.Errorf("column %q is %s, and cannot hold the %s value %s", columns[i].Name, columns[i].Kind, value.Kind(), value)
			}
			appendValue(builder.Field(i), value)
		}
		if pending += len(row); pending >= valuesPerRowGroup {
			return flush()
		}
		return nil
	})
	if err == nil && pending > 0 {
		err = flush()
	}
	if err != nil {
		return err
	}
	return writer.Close()
}

func appendValue(builder array.Builder, value cube.Value) {
	if value.IsNull() {
		builder.AppendNull()
		return
	}
	switch b := builder.(type) {
	case *array.BooleanBuilder:
		b.Append(value.Bool())
	case *array.Int64Builder:
		b.Append(value.Int())
	case *array.Float64Builder:
		b.Append(value.Float())
	case *array.StringBuilder:
		b.Append(value.String())
	case *array.Date32Builder:
		b.Append(arrow.Date32(value.Int()))
	case *array.TimestampBuilder:
		b.Append(arrow.Timestamp(value.Int()))
	}
}
