package lake

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
)

var errParquet = errors.New("it is damaged or cut short, or is not Parquet")

// checkpointFields are the fields of each action that are read. Most of a checkpoint is statistics.
var checkpointFields = map[string][]string{
	"add":      {"path", "partitionValues", "deletionVector"},
	"metaData": {"format", "schemaString", "partitionColumns", "configuration"},
	"protocol": {"minReaderVersion", "readerFeatures"},
	"sidecar":  {"path"},
}

// parseCheckpoint turns the rows of a Parquet file into the JSON of a commit, and parses that.
func parseCheckpoint(ctx context.Context, contents []byte) (actions []action, err error) {
	defer func() {
		if recover() != nil { // the library meets some damaged files so
			actions, err = nil, errParquet
		}
	}()
	records, rows, err := checkpointRecords(ctx, contents)
	if err != nil {
		return nil, errParquet
	}
	defer records.Release()
	for rows > 0 && records.Next() {
		var lines bytes.Buffer
		if array.RecordToJSON(records.RecordBatch(), &lines) != nil {
			return nil, errParquet
		}
		batch, err := parseActions(lines.Bytes())
		if err != nil {
			return nil, errParquet
		}
		actions = append(actions, batch...)
	}
	if int64(len(actions)) != rows {
		return nil, errParquet
	}
	return actions, nil
}

func checkpointRecords(ctx context.Context, contents []byte) (_ pqarrow.RecordReader, rows int64, err error) {
	parquet, err := file.NewParquetReader(bytes.NewReader(contents))
	if err != nil {
		return nil, 0, err
	}
	var wanted []int
	schema := parquet.MetaData().Schema
	for i := range schema.NumColumns() {
		path := schema.Column(i).ColumnPath()
		if len(path) > 1 && slices.Contains(checkpointFields[path[0]], path[1]) {
			wanted = append(wanted, i)
		}
	}
	reader, err := pqarrow.NewFileReader(parquet, pqarrow.ArrowReadProperties{BatchSize: 4096}, memory.DefaultAllocator)
	if err != nil {
		return nil, 0, err
	}
	records, err := reader.GetRecordReader(ctx, wanted, nil)
	return records, parquet.NumRows(), err
}
