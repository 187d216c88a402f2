package leaves

import (
	"math"
	"slices"
)

// Key is the column by which leaves are sorted: a coded column of entities, or a measure.
type Key struct {
	Column    int
	IsMeasure bool
}

// Order is a copy of the leaves in which the rows ascend by a key, within a file and from one
// file to the next. Entities ascend by their codes, and a measure's NULLs come last.
type Order struct {
	Key   Key
	Files []File
	// Continues says for each file whether it begins with the key with which the one before ends.
	Continues []bool
}

// Share returns one of so many runs of the files. No key occurs in two of them.
func (o *Order) Share(part, parts int) []File {
	start := func(part int) int {
		at := part * len(o.Files) / parts
		for at < len(o.Files) && o.Continues[at] {
			at++
		}
		return at
	}
	return o.Files[start(part):start(part+1)]
}

// Columns selects the key alone.
func (k Key) Columns() Columns {
	if k.IsMeasure {
		return Columns{Measures: []int{k.Column}}
	}
	return Columns{Codes: []int{k.Column}}
}

// Of returns for each row of a block a word that orders as its key does, reusing the slice.
func (k Key) Of(block *Block, words []uint64) []uint64 {
	words = slices.Grow(words[:0], block.Rows)[:block.Rows]
	switch {
	case !k.IsMeasure:
		codes := &block.Codes[k.Column]
		for row := range words {
			words[row] = uint64(codes.At(row))
		}
	case block.Measures[k.Column] == nil:
		for row := range words {
			words[row] = ordered(1)
		}
	default:
		for row, x := range block.Measures[k.Column] {
			if words[row] = ordered(x); math.IsNaN(x) {
				words[row] = ordered(math.Inf(1)) + 1
			}
		}
	}
	return words
}

// ordered flips a float's bits so that they order as an unsigned number.
func ordered(x float64) uint64 {
	b := math.Float64bits(x)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

// radixSort sorts the keys, and returns them with the position that each had. It skips the bytes
// in which they all agree, which for codes and for short decimals is most.
func radixSort(keys []uint64) (sorted []uint64, rows []uint32) {
	rows = make([]uint32, len(keys))
	var differ uint64
	for i, key := range keys {
		rows[i], differ = uint32(i), differ|(key^keys[0])
	}
	nextKeys, nextRows := make([]uint64, len(keys)), make([]uint32, len(keys))
	for shift := 0; shift < 64; shift += 8 {
		if uint8(differ>>shift) == 0 {
			continue
		}
		var next [256]int
		for _, key := range keys {
			next[uint8(key>>shift)]++
		}
		start := 0
		for digit, count := range next {
			next[digit], start = start, start+count
		}
		for i, key := range keys {
			at := &next[uint8(key>>shift)]
			nextKeys[*at], nextRows[*at] = key, rows[i]
			*at++
		}
		keys, nextKeys, rows, nextRows = nextKeys, keys, nextRows, rows
	}
	return keys, rows
}
