package leaves

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// A packed file is Parquet with a single column of byte strings, one to a row group: the coded
// columns, the measures, and the starts of baskets. Each string is an array in the machine's
// little-endian form followed by a trailer, so reading a column is one read and no decoding.

// trailer ends each byte string.
type trailer struct {
	// Width is the size of an element. For a measure it is 0 if Same says what the values are.
	Width uint32
	// Same is the earlier measure that this one equals; the first is 1 in every row.
	Same  uint32
	Rows  uint32
	Bytes uint32
}

const trailerSize = 16

// withTrailer appends in place if there is room, as the packer's buffers have.
func withTrailer(data []byte, t trailer) []byte {
	t.Bytes = uint32(len(data))
	data, _ = binary.Append(data, binary.LittleEndian, t) // it cannot fail on a fixed-size struct
	return data
}

func writeBlock(ctx context.Context, path string, columns [][]byte) error {
	root, err := schema.NewGroupNode("leaves", parquet.Repetitions.Required,
		schema.FieldList{schema.NewByteArrayNode("column", parquet.Repetitions.Required, -1)}, -1)
	if err != nil {
		return err
	}
	properties := parquet.NewWriterProperties(parquet.WithDictionaryDefault(false), parquet.WithStats(false), parquet.WithAllocator(recycler{}))
	return storage.Write(ctx, path, storage.Scratch, func(w io.Writer) error {
		writer, err := file.NewParquetWriterWithError(w, root, file.WithWriterProps(properties))
		if err != nil {
			return err
		}
		for _, data := range columns {
			if err := writeColumn(writer, data); err != nil {
				return err
			}
		}
		return writer.Close()
	})
}

func writeColumn(writer *file.Writer, data []byte) error {
	group, err := writer.AppendRowGroupChecked()
	if err != nil {
		return err
	}
	column, err := group.NextColumn()
	if err != nil {
		return err
	}
	strings, ok := column.(*file.ByteArrayColumnChunkWriter)
	if !ok {
		return errors.New("the leaf column does not hold byte strings")
	}
	if _, err := strings.WriteBatch([]parquet.ByteArray{data}, nil, nil); err != nil {
		return err
	}
	return group.Close()
}

// Reader reads leaf files. It reuses its memory from block to block.
type Reader struct {
	set     *Set
	columns Columns
	block   Block
	buffers map[int][]byte
	plain   plainCoder
	recoder recoder
}

// NewReader returns a reader of some columns, for one goroutine.
func (s *Set) NewReader(columns Columns) *Reader {
	block := Block{Codes: make([]Codes, len(s.Values)), Measures: make([][]float64, len(s.Measures))}
	return &Reader{set: s, columns: columns, block: block, buffers: map[int][]byte{}}
}

// Read hands each block of a file to use.
func (r *Reader) Read(ctx context.Context, f File, use func(*Block) error) error {
	if f.Plain {
		return r.readPlain(ctx, f.Path, use)
	}
	source, err := storage.Open(ctx, f.Path)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	if err := r.readPacked(source); err != nil {
		return fmt.Errorf("reading the work file %s: %w", f.Path, err)
	}
	if err := r.recode(ctx, f.Recoding); err != nil {
		return err
	}
	return use(&r.block)
}

func (r *Reader) readPacked(source storage.File) error {
	footer, err := file.NewParquetReader(source)
	if err != nil {
		return err
	}
	read := func(column int) ([]byte, trailer, error) { return r.readColumn(source, footer, column) }
	for _, c := range r.columns.Codes {
		data, t, err := read(c)
		if err != nil {
			return err
		}
		switch t.Width {
		case 1:
			r.block.Codes[c] = Codes{U8: data}
		case 2:
			r.block.Codes[c] = Codes{U16: arrow.GetData[uint16](data)}
		default:
			r.block.Codes[c] = Codes{U32: arrow.GetData[uint32](data)}
		}
	}
	firstMeasure := len(r.block.Codes)
	for _, m := range append([]int{0}, r.columns.Measures...) {
		data, t, err := read(firstMeasure + m)
		if err == nil && t.Width == 0 && t.Same > 0 {
			data, t, err = read(firstMeasure + int(t.Same))
		}
		if err != nil {
			return err
		}
		if r.block.Rows, r.block.Measures[m] = int(t.Rows), nil; t.Width > 0 {
			r.block.Measures[m] = arrow.GetData[float64](data)
		}
	}
	if r.set.Baskets {
		data, _, err := read(firstMeasure + len(r.block.Measures))
		r.block.Starts = arrow.GetData[uint32](data)
		return err
	}
	return nil
}

// readColumn takes the byte string from the end of its column chunk, where an uncompressed page
// with one value has it.
func (r *Reader) readColumn(source io.ReaderAt, footer *file.Reader, column int) (data []byte, t trailer, err error) {
	if column >= footer.NumRowGroups() {
		return nil, t, errors.New("a column is missing")
	}
	chunk, err := footer.MetaData().RowGroup(column).ColumnChunk(0)
	if err != nil {
		return nil, t, err
	}
	size := int(chunk.TotalCompressedSize())
	if size < trailerSize {
		return nil, t, errors.New("a column is cut short")
	}
	// Ending the chunk on a multiple of eight aligns the array, whose size is one of its width.
	padded := (size + 7) &^ 7
	r.buffers[column] = slices.Grow(r.buffers[column][:0], padded)[:padded]
	data = r.buffers[column][padded-size:]
	if _, err := source.ReadAt(data, chunk.DataPageOffset()); err != nil {
		return nil, t, err
	}
	end := size - trailerSize
	if _, err := binary.Decode(data[end:], binary.LittleEndian, &t); err != nil || int(t.Bytes) > end {
		return nil, t, errors.New("a column is damaged")
	}
	return data[end-int(t.Bytes) : end], t, nil
}
