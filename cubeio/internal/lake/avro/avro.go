// Package avro reads the container files in which Iceberg lists a table's files. It decodes a
// file by its own schema, and sets aside no memory for a length that the bytes do not bear out,
// so a damaged file gives an error. No error quotes the data.
package avro

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
)

const (
	magic    = "Obj\x01"
	syncSize = 16
	// mostBytes bounds a decompressed block. A whole manifest is usually under 8 MB.
	mostBytes = 256 << 20
)

var errDamaged = errors.New("its Avro data is damaged or cut short")

// Record holds a record's values by their fields' names, and by their Iceberg field IDs.
//
// A value is nil, a bool, an int64, a float64, a string, a []byte, a Record or a [Logical].
// Arrays and maps, in which Iceberg keeps only statistics, are skipped and read as nil.
type Record struct {
	fields []field
	values []any
}

// Get returns the value of the field with a name, or nil.
func (r Record) Get(name string) any {
	for i, f := range r.fields {
		if f.name == name {
			return r.values[i]
		}
	}
	return nil
}

// ByID returns the value of the field with an ID, if there is one.
func (r Record) ByID(id int) (any, bool) {
	for i, f := range r.fields {
		if f.id == id {
			return r.values[i], true
		}
	}
	return nil, false
}

// Logical is a value whose schema says what it stands for, such as a date or a decimal.
type Logical struct {
	Type  string
	Scale int
	Value any
}

// Read hands each record of a file to use, and returns what use returns unchanged.
func Read(contents []byte, use func(Record) error) error {
	rest, ok := bytes.CutPrefix(contents, []byte(magic))
	if !ok {
		return errors.New("it is not an Avro file")
	}
	file := &decoder{rest: rest}
	header := map[string][]byte{}
	file.items(func() {
		key := string(file.bytes())
		header[key] = file.bytes()
	})
	marker := file.take(syncSize)
	if file.failed {
		return errDamaged
	}
	root, err := parseSchema(header["avro.schema"])
	if err != nil {
		return err
	}
	for len(file.rest) > 0 {
		count, compressed := file.long(), file.bytes()
		if !bytes.Equal(file.take(syncSize), marker) {
			return errDamaged
		}
		block, err := decompress(string(header["avro.codec"]), compressed)
		if err != nil {
			return err
		}
		if err := readBlock(block, count, root, use); err != nil {
			return err
		}
	}
	return nil
}

func readBlock(block []byte, count int64, root *schema, use func(Record) error) error {
	if count > int64(len(block)) {
		return errDamaged
	}
	d := &decoder{rest: block, budget: valuesPerByte * (len(block) + 1)}
	for range count {
		record, ok := d.value(root).(Record)
		if d.failed || !ok {
			return errDamaged
		}
		if err := use(record); err != nil {
			return err
		}
	}
	if len(d.rest) > 0 {
		return errDamaged
	}
	return nil
}

func decompress(codec string, block []byte) ([]byte, error) {
	switch codec {
	case "", "null":
		return block, nil
	case "deflate":
		return readBounded(flate.NewReader(bytes.NewReader(block)))
	case "zstandard":
		r, err := zstd.NewReader(bytes.NewReader(block),
			zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(mostBytes))
		if err != nil {
			return nil, err
		}
		defer r.Close()
		return readBounded(r)
	case "snappy":
		return unsnap(block)
	}
	return nil, fmt.Errorf("its Avro compression, %.20q, is none of deflate, snappy and zstandard", codec)
}

func readBounded(r io.Reader) ([]byte, error) {
	block, err := io.ReadAll(io.LimitReader(r, mostBytes+1))
	if err != nil || len(block) > mostBytes {
		return nil, errDamaged
	}
	return block, nil
}

// unsnap decompresses a block that ends in the checksum of its contents.
func unsnap(block []byte) ([]byte, error) {
	const mostRatio = 32 // Snappy's best is 64 bytes for 3
	end := len(block) - crc32.Size
	if end < 0 {
		return nil, errDamaged
	}
	size, err := snappy.DecodedLen(block[:end])
	if err != nil || size > min(mostBytes, mostRatio*end) {
		return nil, errDamaged
	}
	contents, err := snappy.Decode(nil, block[:end])
	if err != nil || crc32.ChecksumIEEE(contents) != binary.BigEndian.Uint32(block[end:]) {
		return nil, errDamaged
	}
	return contents, nil
}
