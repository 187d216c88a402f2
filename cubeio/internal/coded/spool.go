package coded

import (
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"sync/atomic"
)

// Spool keeps blocks in a temporary file. Many goroutines may store and load at once.
type Spool struct {
	file *os.File
	size atomic.Int64
}

// NewSpool makes a file in a folder.
func NewSpool(folder string) (*Spool, error) {
	file, err := os.CreateTemp(folder, "rows-*")
	return &Spool{file: file}, err
}

// Close removes the file.
func (s *Spool) Close() error { return errors.Join(s.file.Close(), os.Remove(s.file.Name())) }

// Block tells where stored rows lie.
type Block struct {
	Rows   int
	pieces []extent
}

// extent is a piece in the file: the values' lengths, their text, and the codes.
type extent struct {
	at                   int64
	values, text, filled int
}

// Filled counts the cells of a column that are not empty.
func (b Block) Filled(column int) int {
	if column >= len(b.pieces) {
		return 0
	}
	return b.pieces[column].filled
}

// Store empties a builder into the file. Each value passes through clean, which may empty it.
func (s *Spool) Store(b *Builder, clean func(string) string) (Block, error) {
	defer b.reset()
	block := Block{Rows: b.rows, pieces: make([]extent, len(b.columns))}
	var out, text []byte
	for i := range b.columns {
		c, e := &b.columns[i], &block.pieces[i]
		written, renumbered := string(c.text), make([]uint32, len(c.ends))
		out, text = out[:0], text[:0]
		for code := 1; code < len(c.ends); code++ {
			if value := clean(written[c.ends[code-1]:c.ends[code]]); value != "" {
				e.values++
				renumbered[code] = uint32(e.values)
				out, text = binary.LittleEndian.AppendUint32(out, uint32(len(value))), append(text, value...)
			}
		}
		if e.values == 0 {
			continue
		}
		for row, code := range c.codes {
			c.codes[row] = renumbered[code]
			e.filled += int(min(renumbered[code], 1))
		}
		out = appendCodes(append(out, text...), c.codes, codeBytes(e.values))
		e.text, e.at = len(text), s.size.Add(int64(len(out)))-int64(len(out))
		if _, err := s.file.WriteAt(out, e.at); err != nil {
			return block, err
		}
	}
	return block, nil
}

// Reader loads pieces for one goroutine.
type Reader struct {
	spool *Spool
	bytes []byte
	piece Piece
}

// NewReader returns a reader of the spool.
func (s *Spool) NewReader() *Reader { return &Reader{spool: s} }

// Load returns a column of a block. The next call reuses the slices, but not the strings.
func (r *Reader) Load(b Block, column int) (Piece, error) {
	p := &r.piece
	p.Values, p.Codes = append(p.Values[:0], ""), slices.Grow(p.Codes[:0], b.Rows)[:b.Rows]
	if b.Filled(column) == 0 {
		clear(p.Codes)
		return *p, nil
	}
	e := b.pieces[column]
	width := codeBytes(e.values)
	size := 4*e.values + e.text + width*b.Rows
	r.bytes = slices.Grow(r.bytes[:0], size)[:size]
	if _, err := r.spool.file.ReadAt(r.bytes, e.at); err != nil {
		return Piece{}, err
	}
	text := string(r.bytes[4*e.values:][:e.text])
	for i := range e.values {
		length := binary.LittleEndian.Uint32(r.bytes[4*i:])
		p.Values, text = append(p.Values, text[:length]), text[length:]
	}
	readCodes(p.Codes, r.bytes[4*e.values+e.text:], width)
	return *p, nil
}

func codeBytes(largest int) int {
	switch {
	case largest < 1<<8:
		return 1
	case largest < 1<<16:
		return 2
	}
	return 3 // a block has far fewer rows than that holds
}

// appendCodes writes whole bytes, the lowest first, which is also a form of Parquet's bit packing.
func appendCodes(out []byte, codes []uint32, width int) []byte {
	start := len(out)
	out = slices.Grow(out, width*len(codes))[:start+width*len(codes)]
	for b := range width {
		for i, code := range codes {
			out[start+width*i+b] = byte(code >> (8 * b & 31))
		}
	}
	return out
}

func readCodes(codes []uint32, in []byte, width int) {
	for i := range codes {
		codes[i] = uint32(in[width*i])
	}
	for b := 1; b < width; b++ {
		for i := range codes {
			codes[i] |= uint32(in[width*i+b]) << (8 * b & 31)
		}
	}
}
