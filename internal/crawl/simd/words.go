package simd

// Pick is a column of bytes, and a cell for each of its values.
type Pick struct {
	Column []uint8
	Cells  []uint64
}

// AddWords adds some rows' values to their cell in each pick. A value and a cell have 2 or 4 words,
// and one instruction adds them all. The vector code checks no bounds: the rows must lie in the
// values and the columns, and what they pick in the cells.
func AddWords(picks []Pick, values []uint64, words int, rows []uint16) {
	switch {
	case len(rows) == 0 || len(picks) == 0:
	case level > Plain && words == 2:
		addWords128(&values[0], &rows[0], len(rows), &picks[0], len(picks))
	case level > Plain && words == 4:
		addWords256(&values[0], &rows[0], len(rows), &picks[0], len(picks))
	default:
		for _, p := range picks {
			AddPicked(p.Cells, values, words, rows, p.Column)
		}
	}
}

// AddPicked is [AddWords] in plain Go, for one column of any width.
func AddPicked[V uint8 | uint32](cells, values []uint64, words int, rows []uint16, column []V) {
	for _, row := range rows {
		cell := cells[int(column[row])*words:][:words]
		for i, word := range values[int(row)*words:][:words] {
			cell[i] += word
		}
	}
}

// Prefetch asks for some words to be brought into the cache, and does not wait for them.
func Prefetch(words []uint64) {
	if level > Plain && len(words) > 0 {
		prefetch(&words[0], len(words))
	}
}
