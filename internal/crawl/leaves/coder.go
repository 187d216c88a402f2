package leaves

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strings"
	"sync"
	"time"

	"github.com/hocabeam/hocabeam/cube"
)

// Vector is a column of a chunk of rows, in the form in which a vectorized engine holds it.
type Vector struct {
	// Words has a word for each row: a number's bits, or a date's or timestamp's count since 1970.
	Words []uint64
	// Texts is used instead for text. Each is a length of four bytes and then, for up to twelve
	// bytes, the text padded with zeros. For a longer one the second word tells it from the
	// vector's other texts, and Long returns it.
	Texts [][2]uint64
	Long  func(row int) string
	// Coded is used instead of either, if the engine has called [Packing.Code] already.
	Coded []uint32
	// Values is used instead of all these by a source that has no vectors. It is much slower.
	Values []cube.Value
	// Valid has a bit for each row that is not NULL. It is nil if none is.
	Valid []uint64
}

const longestInline = 12

func (v *Vector) isNull(row int) bool { return v.Valid != nil && v.Valid[row>>6]>>(row&63)&1 == 0 }

// coder numbers the values of one column in the order in which it meets them.
type coder struct {
	mutex  sync.Mutex
	kind   cube.Kind
	values []cube.Value
	// codes counts the values. A nameless coder does not keep them.
	codes    uint32
	nameless bool
	// table finds numbers and short texts by their words, without touching a string.
	table []entry
	shift uint
	used  int
	// others finds NULL and long texts.
	others map[cube.Value]uint32
	// recent spares the hashing of a long text that the engine holds once for many rows.
	recent [256]entry
}

// entry is free while next, the code plus one, is zero.
type entry struct {
	a, b uint64
	next uint32
}

func newCoder(kind cube.Kind) *coder {
	const initialBits = 8
	return &coder{kind: kind, table: make([]entry, 1<<initialBits), shift: 64 - initialBits, others: map[cube.Value]uint32{}}
}

func hash(a, b uint64) uint64 {
	high, low := bits.Mul64(a^0x243f6a8885a308d3, b^0x9e3779b97f4a7c15)
	return (high ^ low) * 0xbf58476d1ce4e5b9
}

// code writes the code of each row to out.
func (c *coder) code(v *Vector, out []uint32) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if v.Values != nil {
		for row := range out {
			out[row] = c.codeOther(v.Values[row])
		}
		return
	}
	c.recent = [256]entry{}
	for row := 0; row < len(out); row++ {
		switch {
		case v.Valid != nil:
		case v.Texts != nil:
			row += knownTexts(c.table, c.shift, v.Texts[row:len(out)], out[row:])
		default:
			row += knownWords(c.table, c.shift, v.Words[row:len(out)], out[row:])
		}
		if row < len(out) {
			out[row] = c.codeRow(v, row)
		}
	}
}

// knownTexts codes rows up to the first whose value is not at its home in the table.
func knownTexts(table []entry, shift uint, texts [][2]uint64, out []uint32) int {
	out = out[:len(texts)]
	for row := range texts {
		a, b := texts[row][0], texts[row][1]
		e := &table[hash(a, b)>>(shift&63)]
		if e.a != a || e.b != b || e.next == 0 {
			return row
		}
		out[row] = e.next - 1
	}
	return len(texts)
}

func knownWords(table []entry, shift uint, words []uint64, out []uint32) int {
	out = out[:len(words)]
	for row, a := range words {
		e := &table[hash(a, 0)>>(shift&63)]
		if e.a != a || e.next == 0 {
			return row
		}
		out[row] = e.next - 1
	}
	return len(words)
}

func (c *coder) codeRow(v *Vector, row int) uint32 {
	var a, b uint64
	switch {
	case v.isNull(row):
		return c.codeOther(cube.Value{})
	case v.Texts == nil:
		a = v.Words[row]
	default:
		if a, b = v.Texts[row][0], v.Texts[row][1]; uint32(a) > longestInline {
			e := &c.recent[hash(a, b)>>56]
			if e.a != a || e.b != b {
				*e = entry{a, b, c.codeOther(cube.Text(v.Long(row))) + 1}
			}
			return e.next - 1
		}
	}
	e := c.find(a, b)
	if e.next == 0 {
		if c.codes++; !c.nameless {
			c.values = append(c.values, c.decode(a, b))
		}
		*e = entry{a, b, c.codes}
		c.used++
		c.grow()
		return c.codes - 1
	}
	return e.next - 1
}

func (c *coder) find(a, b uint64) *entry {
	for at := hash(a, b) >> c.shift; ; at = (at + 1) & uint64(len(c.table)-1) {
		if e := &c.table[at]; e.next == 0 || (e.a == a && e.b == b) {
			return e
		}
	}
}

// grow keeps a small table nearly empty, so that few values are away from home.
func (c *coder) grow() {
	if c.used*2 <= len(c.table) && (c.used*16 <= len(c.table) || len(c.table) >= 1<<14) {
		return
	}
	old := c.table
	c.table, c.shift = make([]entry, 2*len(old)), c.shift-1
	for _, e := range old {
		if e.next != 0 {
			*c.find(e.a, e.b) = e
		}
	}
}

func (c *coder) codeOther(value cube.Value) uint32 {
	code, ok := c.others[value]
	if !ok {
		if value.Kind() == cube.KindText { // it is borrowed from the engine
			value = cube.Text(strings.Clone(value.String()))
		}
		code, c.others[value] = c.codes, c.codes
		if c.codes++; !c.nameless {
			c.values = append(c.values, value)
		}
	}
	return code
}

func (c *coder) decode(a, b uint64) cube.Value {
	switch c.kind {
	case cube.KindBool:
		return cube.Bool(a != 0)
	case cube.KindInt:
		return cube.Int(int64(a))
	case cube.KindFloat:
		return cube.Float(math.Float64frombits(a))
	case cube.KindDate:
		return cube.Date(time.Unix(int64(a)*24*60*60, 0).UTC())
	case cube.KindTimestamp:
		return cube.Timestamp(time.UnixMicro(int64(a)))
	}
	text := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, a), b)
	return cube.Text(string(text[4 : 4+uint32(a)]))
}
