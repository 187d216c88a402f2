package simd

// Words is the length of the values and cells of [AddWords].
const Words = 4

// Pick is a column of bytes, and the cell to which each of its values adds a row.
type Pick struct {
	Column []uint8
	CellOf []uint32
}

// AddWords adds some rows' values to the cell that each pick gives them, with one instruction for
// all the words. The vector code checks no bounds: the rows must lie in the values and the columns,
// and what they pick in the cells.
func AddWords(cells, values []uint64, rows []uint16, picks []Pick) {
	if level > Plain && len(rows) > 0 && len(picks) > 0 {
		addWords256(&cells[0], &values[0], &rows[0], len(rows), &picks[0], len(picks))
		return
	}
	for _, p := range picks {
		AddPicked(cells, values, rows, p.Column, p.CellOf)
	}
}

// AddPicked is [AddWords] in plain Go, for one column of any width.
func AddPicked[V uint8 | uint32](cells, values []uint64, rows []uint16, column []V, cellOf []uint32) {
	for _, row := range rows {
		cell := (*[Words]uint64)(cells[int(cellOf[column[row]])*Words:])
		for i, word := range (*[Words]uint64)(values[int(row)*Words:]) {
			cell[i] += word
		}
	}
}
