// Package footer reads from a Parquet file's footer the little that opening a table needs. It
// passes over the row groups, and so takes a fraction of the time that DuckDB does.
package footer

import (
	"context"
	"encoding/binary"
	"errors"
	"os"

	"github.com/apache/thrift/lib/go/thrift"
)

// Summary is what a footer says of the whole file.
type Summary struct {
	// Schema and Metadata, the writer's keys and values, are still encoded: they serve to tell files apart.
	Schema, Metadata string
	Rows             int64
}

// These are fields of FileMetaData in Parquet's specification.
const (
	schemaField   = 2
	rowsField     = 3
	metadataField = 5
)

var errNotPlain = errors.New("the file does not end as plain Parquet does")

// Read returns the summary of a local file.
func Read(ctx context.Context, path string) (Summary, error) {
	encoded, err := readEncoded(path)
	if err != nil {
		return Summary{}, err
	}
	return decode(ctx, encoded)
}

func readEncoded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	var tail [8]byte // the footer's length, and the magic word
	end := info.Size() - int64(len(tail))
	if _, err := file.ReadAt(tail[:], end); err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != "PAR1" || length > end {
		return nil, errNotPlain
	}
	encoded := make([]byte, length)
	_, err = file.ReadAt(encoded, end-length)
	return encoded, err
}

func decode(ctx context.Context, encoded []byte) (Summary, error) {
	var s Summary
	buffer := thrift.NewTMemoryBufferLen(len(encoded))
	_, _ = buffer.Write(encoded)
	protocol := thrift.NewTCompactProtocolConf(buffer, &thrift.TConfiguration{})
	offset := func() int { return len(encoded) - buffer.Len() }
	for {
		_, kind, field, err := protocol.ReadFieldBegin(ctx)
		if err != nil || kind == thrift.STOP {
			return s, err
		}
		start := offset()
		if field == rowsField && kind == thrift.I64 {
			s.Rows, err = protocol.ReadI64(ctx)
		} else {
			err = protocol.Skip(ctx, kind)
		}
		if err != nil {
			return s, err
		}
		switch field {
		case schemaField:
			s.Schema = string(encoded[start:offset()])
		case metadataField:
			s.Metadata = string(encoded[start:offset()])
		}
	}
}
