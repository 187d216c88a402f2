// Package coded holds a table of text as blocks of columns in which each distinct value stands
// once. Whatever is asked of a cell, such as its type, is then asked once for each value, and a
// block becomes a row group of Parquet without its rows being spelled out again.
package coded

import "hash/maphash"

// Piece is one column of a block.
type Piece struct {
	// Values are in the order in which they first occur, after the empty text. One may repeat.
	Values []string
	// Codes has each row's position in Values.
	Codes []uint32
}

// Without returns the piece less some rows, which ascend, and less the values that only they had.
func (p Piece) Without(rows []int) Piece {
	if len(rows) == 0 {
		return p
	}
	kept, renumbered := Piece{Values: []string{""}}, make([]uint32, len(p.Values))
	for row, code := range p.Codes {
		if len(rows) > 0 && rows[0] == row {
			rows = rows[1:]
			continue
		}
		if code != 0 && renumbered[code] == 0 {
			renumbered[code], kept.Values = uint32(len(kept.Values)), append(kept.Values, p.Values[code])
		}
		kept.Codes = append(kept.Codes, renumbered[code])
	}
	return kept
}

// Builder gathers the rows of a block. It copies their text. The zero value is empty.
type Builder struct {
	columns []column
	rows    int
}

// Rows counts the rows since the builder was last stored.
func (b *Builder) Rows() int { return b.rows }

// Add takes a row. A row may be wider than those before it, which are then empty there.
func (b *Builder) Add(row []string) {
	for len(b.columns) < len(row) {
		b.columns = append(b.columns, column{codes: make([]uint32, b.rows), ends: []uint32{0}, slots: make([]slot, firstSlots)})
	}
	for i, cell := range row {
		c := &b.columns[i]
		c.codes = append(c.codes, c.code(cell))
	}
	for i := len(row); i < len(b.columns); i++ {
		b.columns[i].codes = append(b.columns[i].codes, 0)
	}
	b.rows++
}

func (b *Builder) reset() {
	for i := range b.columns {
		c := &b.columns[i]
		c.text, c.ends, c.codes, c.unique = c.text[:0], c.ends[:1], c.codes[:0], false
		clear(c.slots)
	}
	b.rows = 0
}

// column is a hash table with open addressing. Go's map takes three times as long for a cell,
// and cells are all that reading text consists of.
type column struct {
	text  []byte   // the values, end to end
	ends  []uint32 // in text, by code
	codes []uint32
	slots []slot // a power of two, at most half full
	// unique says that values hardly repeat, so that they are no longer looked up.
	unique bool
}

// slot has the key 0 while it is free. A key is the text itself if that is short, and else its hash.
type slot struct {
	key  uint64
	code uint32
}

const (
	firstSlots = 16
	shortText  = 7 // bytes, which leaves one for the length
	hashed     = 1 << 63
	// trialRows is how many rows show whether a column's values repeat.
	trialRows = 8192
)

var seed = maphash.MakeSeed()

func position(key uint64) int { return int(key * 0x9e3779b97f4a7c15 >> 40) }

func (c *column) code(cell string) uint32 {
	if cell == "" {
		return 0
	}
	if c.unique {
		return c.add(cell)
	}
	key := uint64(len(cell))
	if len(cell) <= shortText {
		for i := range len(cell) {
			key = key<<8 | uint64(cell[i])
		}
	} else {
		key = maphash.String(seed, cell) | hashed
	}
	for i := position(key); ; i++ {
		s := &c.slots[i&(len(c.slots)-1)]
		if s.key == key && (key < hashed || string(c.text[c.ends[s.code-1]:c.ends[s.code]]) == cell) {
			return s.code
		}
		if s.key == 0 {
			code := c.add(cell)
			*s = slot{key, code}
			c.unique = len(c.codes) >= trialRows && 10*len(c.ends) > 9*len(c.codes)
			if 2*len(c.ends) > len(c.slots) {
				c.grow()
			}
			return code
		}
	}
}

func (c *column) add(cell string) uint32 {
	c.text = append(c.text, cell...)
	c.ends = append(c.ends, uint32(len(c.text)))
	return uint32(len(c.ends) - 1)
}

func (c *column) grow() {
	slots := make([]slot, 4*len(c.slots))
	for _, s := range c.slots {
		if s.key == 0 {
			continue
		}
		i := position(s.key)
		for slots[i&(len(slots)-1)].key != 0 {
			i++
		}
		slots[i&(len(slots)-1)] = s
	}
	c.slots = slots
}
