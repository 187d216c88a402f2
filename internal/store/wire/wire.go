// Package wire packs values into the byte batches that travel between the steps of a job.
package wire

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/hocabeam/hocabeam/cube"
)

// Buffer is a batch that is being written.
type Buffer []byte

// Uint appends a number in as few bytes as it needs.
func (b *Buffer) Uint(n uint64) { *b = binary.AppendUvarint(*b, n) }

// Int appends a number that is not negative.
func (b *Buffer) Int(n int) { b.Uint(uint64(n)) }

// Signed appends a number of either sign in as few bytes as it needs.
func (b *Buffer) Signed(n int64) { *b = binary.AppendVarint(*b, n) }

// Word appends eight bytes.
func (b *Buffer) Word(n uint64) { *b = binary.LittleEndian.AppendUint64(*b, n) }

// Float appends a float, NaN included.
func (b *Buffer) Float(f float64) { b.Word(math.Float64bits(f)) }

// Items appends item numbers, but not their count.
func (b *Buffer) Items(items []uint32) {
	for _, item := range items {
		*b = binary.LittleEndian.AppendUint32(*b, item)
	}
}

// Bytes appends bytes and their count.
func (b *Buffer) Bytes(data []byte) {
	b.Int(len(data))
	*b = append(*b, data...)
}

// Value appends a value.
func (b *Buffer) Value(v cube.Value) {
	size := 9
	switch v.Kind() {
	case cube.KindNull:
		size = 1
	case cube.KindText:
		size = 1 + len(v.String())
	}
	b.Int(size)
	*b, _ = v.AppendBinary(*b) // it cannot fail
}

// Values appends values and their count.
func (b *Buffer) Values(values []cube.Value) {
	b.Int(len(values))
	for _, v := range values {
		b.Value(v)
	}
}

// Reader reads a batch. After a read beyond its end it returns zeros, and Err says so.
type Reader struct {
	data    []byte
	damaged bool
}

// NewReader reads what a [Buffer] holds.
func NewReader(data []byte) *Reader { return &Reader{data: data} }

// More reports whether anything is left.
func (r *Reader) More() bool { return len(r.data) > 0 }

// Err reports whether the batch was damaged.
func (r *Reader) Err() error {
	if r.damaged {
		return errors.New("a batch of work data is damaged")
	}
	return nil
}

func (r *Reader) fail() { r.data, r.damaged = nil, true }

// Uint reads what [Buffer.Uint] wrote.
func (r *Reader) Uint() uint64 {
	if data := r.data; len(data) > 0 && data[0] < 0x80 { // as most are
		r.data = data[1:]
		return uint64(data[0])
	}
	n, size := binary.Uvarint(r.data)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.data = r.data[size:]
	return n
}

// Int reads what [Buffer.Int] wrote.
func (r *Reader) Int() int { return int(r.Uint() & math.MaxInt) }

// Signed reads what [Buffer.Signed] wrote.
func (r *Reader) Signed() int64 {
	n := r.Uint()
	return int64(n>>1) ^ -int64(n&1)
}

// Count reads the number of things that follow, each of which takes at least a byte.
func (r *Reader) Count() int {
	n := r.Int()
	if n > len(r.data) {
		r.fail()
		return 0
	}
	return n
}

// Word reads what [Buffer.Word] wrote.
func (r *Reader) Word() uint64 {
	if len(r.data) < 8 {
		r.fail()
		return 0
	}
	n := binary.LittleEndian.Uint64(r.data)
	r.data = r.data[8:]
	return n
}

// Float reads what [Buffer.Float] wrote.
func (r *Reader) Float() float64 { return math.Float64frombits(r.Word()) }

// Items fills the slice with item numbers.
func (r *Reader) Items(items []uint32) {
	if len(r.data) < 4*len(items) {
		r.fail()
		clear(items)
		return
	}
	for i := range items {
		items[i] = binary.LittleEndian.Uint32(r.data[4*i:])
	}
	r.data = r.data[4*len(items):]
}

// Bytes reads what [Buffer.Bytes] wrote, without copying. Appending to the result copies it.
func (r *Reader) Bytes() []byte {
	n := r.Count()
	data := r.data[:n:n]
	r.data = r.data[n:]
	return data
}

// Value reads what [Buffer.Value] wrote.
func (r *Reader) Value() (v cube.Value) {
	if v.UnmarshalBinary(r.Bytes()) != nil {
		r.fail()
	}
	return v
}

// Values reads what [Buffer.Values] wrote, and appends it to a slice.
func (r *Reader) Values(to []cube.Value) []cube.Value {
	for range r.Count() {
		to = append(to, r.Value())
	}
	return to
}

// Arena hands out small slices from large ones, which spares the collector millions of objects.
type Arena[T any] struct {
	free  []T
	chunk int
}

// Take returns n zeroed elements. Appending to them copies them.
func (a *Arena[T]) Take(n int) []T {
	if len(a.free) < n {
		a.chunk = min(2*a.chunk+64, 1<<14)
		a.free = make([]T, max(n, a.chunk))
	}
	taken := a.free[:n:n]
	a.free = a.free[n:]
	return taken
}
