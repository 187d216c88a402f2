package leaves

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// A packed file has the coded columns, the measures, and the starts of baskets, after a header
// with a [section] for each. All are arrays in the machine's little-endian form, some of them
// squeezed, so reading a column is one read. It is a work file, read only by the binary that wrote it.

// section says where a column is in its file.
type section struct {
	// width is the size of an element. For a measure it is 0 if same says what the values are.
	width uint32
	// same is the earlier measure that this one equals; the first is 1 in every row.
	same uint32
	rows uint32
	// bytes is the size of the array, of which the file has so many bits for each element.
	offset, bytes, bits uint32
}

const sectionWords = 6

func (s section) squeezed() bool { return s.bits < 8*s.width }

// stored returns the bytes that the column takes in the file.
func (s section) stored() uint32 {
	if s.squeezed() {
		return 8 * uint32(squeezedWords(int(s.bytes/s.width), s.bits))
	}
	return s.bytes
}

// blockWriter collects the columns of a file. It does not copy them.
type blockWriter struct {
	rows     int
	sections []section
	columns  [][]byte
}

func (b *blockWriter) add(data []byte, width int) {
	s := section{width: uint32(width), bytes: uint32(len(data)), bits: 8 * uint32(width)}
	switch {
	case len(data) == 0:
	case width == 1:
		s.bits = bitsOfCodes(data)
	case width == 8:
		s.bits = bitsOfNumbers(arrow.GetData[float64](data))
	}
	b.sections, b.columns = append(b.sections, s), append(b.columns, data)
}

func (b *blockWriter) repeat(measure int) {
	b.sections, b.columns = append(b.sections, section{same: uint32(measure)}), append(b.columns, nil)
}

func (b *blockWriter) write(ctx context.Context, path string) error {
	var header []uint32
	offset := uint32(4 * sectionWords * len(b.sections))
	for _, s := range b.sections {
		header = append(header, s.width, s.same, uint32(b.rows), offset, s.bytes, s.bits)
		offset += s.stored()
	}
	return storage.Write(ctx, path, storage.Scratch, func(w io.Writer) error {
		_, err := w.Write(arrow.GetBytes(header))
		var squeezed []uint64
		for i := 0; err == nil && i < len(b.columns); i++ {
			data := b.columns[i]
			if s := b.sections[i]; s.squeezed() {
				squeezed = s.squeeze(squeezed, data)
				data = arrow.GetBytes(squeezed)
			}
			_, err = w.Write(data)
		}
		return err
	})
}

func (s section) squeeze(to []uint64, data []byte) []uint64 {
	if s.width == 1 {
		return squeezeCodes(to, data, s.bits)
	}
	return squeezeNumbers(to, arrow.GetData[float64](data))
}

// Reader reads leaf files. It reuses its memory from block to block.
type Reader struct {
	set      *Set
	columns  Columns
	block    Block
	buffers  map[int][]byte
	squeezed []uint64
	plain    plainCoder
	recoder  recoder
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
	header := make([]uint32, sectionWords*(len(r.block.Codes)+len(r.block.Measures)+1))
	if err := readFull(source, arrow.GetBytes(header), 0); err != nil {
		return err
	}
	read := func(column int) ([]byte, section, error) { return r.readColumn(source, header, column) }
	for _, c := range r.columns.Codes {
		data, t, err := read(c)
		if err != nil {
			return err
		}
		switch t.width {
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
		if err == nil && t.width == 0 && t.same > 0 {
			data, t, err = read(firstMeasure + int(t.same))
		}
		if err != nil {
			return err
		}
		if r.block.Rows, r.block.Measures[m] = int(t.rows), nil; t.width > 0 {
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

func (r *Reader) readColumn(source io.ReaderAt, header []uint32, column int) ([]byte, section, error) {
	if column >= len(header)/sectionWords {
		return nil, section{}, errors.New("its header is damaged")
	}
	h := header[sectionWords*column:]
	s := section{h[0], h[1], h[2], h[3], h[4], h[5]}
	// Room in whole words aligns the array, and keeps an empty one from being nil.
	r.buffers[column] = slices.Grow(r.buffers[column][:0], int(s.bytes)&^7+8)[:s.bytes]
	data := r.buffers[column]
	if !s.squeezed() {
		return data, s, readFull(source, data, s.offset)
	}
	r.squeezed = slices.Grow(r.squeezed[:0], int(s.stored()/8))[:s.stored()/8]
	if err := readFull(source, arrow.GetBytes(r.squeezed), s.offset); err != nil {
		return nil, s, err
	}
	if s.width == 1 {
		spreadCodes(arrow.GetData[uint64](data[:(len(data)+7)&^7]), r.squeezed, s.bits)
	} else {
		spreadNumbers(arrow.GetData[float64](data), r.squeezed)
	}
	return data, s, nil
}

func readFull(source io.ReaderAt, data []byte, offset uint32) error {
	_, err := io.ReadFull(io.NewSectionReader(source, int64(offset), int64(len(data))), data)
	return err
}
