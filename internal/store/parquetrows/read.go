// Package parquetrows reads and writes flat Parquet files as columns of cube values.
package parquetrows

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Batch is some rows of a file, by column. It is reused after the call that receives it.
type Batch struct {
	Rows    int
	columns map[string][]cube.Value
}

// Column returns the values of a column, or nil if the file has none of that name.
func (b *Batch) Column(name string) []cube.Value { return b.columns[name] }

// Need returns the values of the columns, all of which the file must have.
func (b *Batch) Need(names ...string) ([][]cube.Value, error) {
	columns := make([][]cube.Value, len(names))
	for i, name := range names {
		if columns[i] = b.Column(name); columns[i] == nil {
			return nil, fmt.Errorf("the Parquet file has no column %q", name)
		}
	}
	return columns, nil
}

// valuesPerBatch bounds the memory of a batch, however wide the file is.
const valuesPerBatch = 1 << 19

// Read hands each batch of a file to use, and returns what use returns unchanged.
func Read(ctx context.Context, path string, use func(*Batch) error) error {
	source, err := storage.Open(ctx, path)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	var records pqarrow.RecordReader
	if err := guarded(path, func() (err error) { records, err = openRecords(ctx, source); return err }); err != nil || records == nil {
		return err
	}
	defer records.Release()
	batch := &Batch{columns: map[string][]cube.Value{}}
	for {
		if err := guarded(path, func() error { return batch.fill(records) }); err != nil || batch.Rows == 0 {
			return err
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := use(batch); err != nil {
			return err
		}
	}
}

// guarded turns the panics with which the library meets some damaged files into errors.
func guarded(path string, read func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("reading %s: %w", path, err)
		}
	}()
	return read()
}

// openRecords returns nil for a file without rows.
func openRecords(ctx context.Context, source storage.File) (pqarrow.RecordReader, error) {
	parquetFile, err := file.NewParquetReader(source)
	if err != nil || parquetFile.NumRows() == 0 {
		return nil, err
	}
	rows := min(parquetFile.NumRows(), int64(max(64, valuesPerBatch/max(1, parquetFile.MetaData().Schema.NumColumns()))))
	reader, err := pqarrow.NewFileReader(parquetFile, pqarrow.ArrowReadProperties{BatchSize: rows}, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	return reader.GetRecordReader(ctx, nil, nil)
}

func (b *Batch) fill(records pqarrow.RecordReader) error {
	if b.Rows = 0; !records.Next() {
		return records.Err()
	}
	record := records.RecordBatch()
	b.Rows = int(record.NumRows())
	for c, column := range record.Columns() {
		name := record.ColumnName(c)
		at, err := accessor(column)
		if err != nil {
			return fmt.Errorf("column %q: %w", name, err)
		}
		values := slices.Grow(b.columns[name][:0], b.Rows)[:b.Rows]
		for i := range values {
			if values[i] = (cube.Value{}); column.IsValid(i) {
				values[i] = at(i)
			}
		}
		b.columns[name] = values
	}
	return nil
}

func accessor(column arrow.Array) (func(int) cube.Value, error) {
	switch a := column.(type) {
	case *array.Null:
		return func(int) cube.Value { return cube.Value{} }, nil
	case *array.Boolean:
		return func(i int) cube.Value { return cube.Bool(a.Value(i)) }, nil
	case *array.Int32:
		return func(i int) cube.Value { return cube.Int(int64(a.Value(i))) }, nil
	case *array.Int64:
		return func(i int) cube.Value { return cube.Int(a.Value(i)) }, nil
	case *array.Float64:
		return func(i int) cube.Value { return cube.Float(a.Value(i)) }, nil
	case *array.String:
		return func(i int) cube.Value { return cube.Text(strings.Clone(a.Value(i))) }, nil
	case *array.Date32:
		return func(i int) cube.Value { return cube.Date(time.Unix(int64(a.Value(i))*24*60*60, 0).UTC()) }, nil
	case *array.Timestamp:
		if t, ok := a.DataType().(*arrow.TimestampType); ok {
			return func(i int) cube.Value { return cube.Timestamp(a.Value(i).ToTime(t.Unit)) }, nil
		}
	}
	return nil, fmt.Errorf("its type %s is none that a cube holds", column.DataType())
}
