package coded

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// Type is how Parquet holds a column.
type Type int

// The types. Text has its length before it in four bytes, Date is four bytes, and the rest eight.
const (
	Text Type = iota
	Int
	Float
	Date    // days since 1970
	Clock   // microseconds since 1970, on no zone's clock in particular
	Instant // the same, known to be UTC
)

// Chunk is a piece as the pages of a Parquet column. The library's own column writer would take
// the values row by row, and hash each of them again.
type Chunk struct {
	rows, values     int
	dictionary, data []byte
	codes            []uint32
}

// Encode fills the chunk. The function appends a value in Parquet's plain form, or nothing for NULL.
func (c *Chunk) Encode(p Piece, appendValue func(out []byte, value string) []byte) {
	c.rows, c.values, c.dictionary, c.codes = len(p.Codes), 0, c.dictionary[:0], c.codes[:0]
	numbers := make([]uint32, len(p.Values)) // from 1
	for code := 1; code < len(p.Values); code++ {
		before := len(c.dictionary)
		if c.dictionary = appendValue(c.dictionary, p.Values[code]); len(c.dictionary) > before {
			c.values++
			numbers[code] = uint32(c.values)
		}
	}
	for _, code := range p.Codes {
		if number := numbers[code]; number != 0 {
			c.codes = append(c.codes, number-1)
		}
	}
	c.data = appendLevels(c.data[:0], p.Codes, numbers, len(c.codes) == c.rows)
	if c.values == len(c.codes) { // no value repeats, so the dictionary is the data
		c.data, c.values = append(c.data, c.dictionary...), 0
		return
	}
	for len(c.codes)%8 != 0 {
		c.codes = append(c.codes, 0)
	}
	width := codeBytes(c.values - 1)
	c.data = appendCodes(appendPackedHeader(append(c.data, byte(8*width)), len(c.codes)), c.codes, width)
}

// appendLevels writes a bit for each row that is not NULL, or one run if none is, after their size.
func appendLevels(out []byte, codes, numbers []uint32, full bool) []byte {
	var levels []byte
	if full {
		levels = append(binary.AppendUvarint(nil, uint64(len(codes))<<1), 1)
	} else {
		bits := make([]byte, (len(codes)+7)/8)
		for row, code := range codes {
			bits[row/8] |= byte(min(numbers[code], 1)) << (row % 8)
		}
		levels = append(appendPackedHeader(nil, len(codes)), bits...)
	}
	return append(binary.LittleEndian.AppendUint32(out, uint32(len(levels))), levels...)
}

// appendPackedHeader begins a bit-packed run, which counts its values in eights.
func appendPackedHeader(out []byte, values int) []byte {
	return binary.AppendUvarint(out, uint64(values+7)/8<<1|1)
}

// Writer writes a Parquet file whose columns are called c0, c1 and so on.
type Writer struct {
	out    *counter
	footer *metadata.FileMetaDataBuilder
}

const magic = "PAR1"

// NewWriter begins a file.
func NewWriter(out io.Writer, types []Type) (*Writer, error) {
	fields := make(schema.FieldList, len(types))
	for i, t := range types {
		logical, physical := schema.LogicalType(schema.NoLogicalType{}), parquet.Types.Int64
		switch t {
		case Text:
			logical, physical = schema.StringLogicalType{}, parquet.Types.ByteArray
		case Float:
			physical = parquet.Types.Double
		case Date:
			logical, physical = schema.DateLogicalType{}, parquet.Types.Int32
		case Clock, Instant:
			logical = schema.NewTimestampLogicalType(t == Instant, schema.TimeUnitMicros)
		}
		var err error
		if fields[i], err = schema.NewPrimitiveNodeLogical("c"+strconv.Itoa(i), parquet.Repetitions.Optional, logical, physical, -1, -1); err != nil {
			return nil, err
		}
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1)
	if err != nil {
		return nil, err
	}
	w := &Writer{&counter{Writer: bufio.NewWriterSize(out, 1<<16)}, metadata.NewFileMetadataBuilder(schema.NewSchema(root), parquet.NewWriterProperties(), nil)}
	_, err = w.out.Write([]byte(magic))
	return w, err
}

// Write adds a row group, of a chunk for each column.
func (w *Writer) Write(chunks []Chunk) error {
	if chunks[0].rows == 0 {
		return nil
	}
	group := w.footer.AppendRowGroup()
	group.SetNumRows(chunks[0].rows)
	for i := range chunks {
		if err := w.writeChunk(&chunks[i], group.NextColumnChunk()); err != nil {
			return err
		}
	}
	return group.Finish(0, 0) // the ordinal serves only encryption
}

func (w *Writer) writeChunk(c *Chunk, about *metadata.ColumnChunkMetaDataBuilder) error {
	pages, err := file.NewPageWriter(w.out, compress.Codecs.Uncompressed, 0, about, -1, -1, memory.DefaultAllocator, false, nil, nil)
	if err != nil {
		return err
	}
	encoding, levels := parquet.Encodings.Plain, parquet.Encodings.RLE
	if c.values > 0 {
		if _, err := pages.WriteDictionaryPage(file.NewDictionaryPage(memory.NewBufferBytes(c.dictionary), int32(c.values), encoding)); err != nil {
			return err
		}
		encoding = parquet.Encodings.RLEDict
	}
	_, err = pages.WriteDataPage(file.NewDataPageV1(memory.NewBufferBytes(c.data), int32(c.rows), encoding, levels, levels, int32(len(c.data))))
	return errors.Join(err, pages.Close(c.values > 0, false))
}

// Finish writes the footer.
func (w *Writer) Finish() error {
	footer, err := w.footer.Finish()
	if err != nil {
		return err
	}
	size, err := footer.WriteTo(w.out, nil)
	if err != nil {
		return err
	}
	_, err = w.out.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(size)), magic...))
	return errors.Join(err, w.out.Flush())
}

// counter tells the library its position in the file.
type counter struct {
	*bufio.Writer
	written int64
}

func (c *counter) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	c.written += int64(n)
	return n, err
}

func (c *counter) Tell() int64 { return c.written }
