package rollup

// excerpt is some rows of a span, copied side by side. A column is copied when it is first read.
type excerpt struct {
	columns
	source *columns
	// The rows are counted from start.
	start  int
	rows   []uint16
	copied []bool
}

func (e *excerpt) pick(source *columns, start int, rows []uint16) {
	e.source, e.start, e.rows, e.onlyCounts = source, start, rows, source.onlyCounts
	if e.copied == nil {
		e.copied = make([]bool, len(e.all))
	}
	clear(e.copied)
	for plane, words := range source.words {
		e.words[plane] = resize(e.words[plane], len(rows)*e.planes.pitch)
		e.planes.pick(e.words[plane], words[start*e.planes.pitch:], rows)
	}
}

func (e *excerpt) copyColumn(i int32) {
	e.copied[i] = true
	if to, source := &e.all[i], &e.source.all[i]; source.wide != nil {
		to.wide = resize(to.wide, len(e.rows))
		pickRows(to.wide, from(source.wide, e.start), e.rows)
	} else {
		to.narrow = resize(to.narrow, len(e.rows))
		pickRows(to.narrow, from(source.narrow, e.start), e.rows)
	}
}

//go:noinline
func pickRows[V uint8 | uint32 | uint64](to []V, column *[reach]V, rows []uint16) {
	to, _ = to[:len(rows)], column[0]
	i := 0
	for ; i+8 <= len(rows); i += 8 { // or the loop's own steps would outnumber the copies
		t, r := (*[8]V)(to[i:i+8]), (*[8]uint16)(rows[i:i+8])
		t[0] = column[r[0]]
		t[1] = column[r[1]]
		t[2] = column[r[2]]
		t[3] = column[r[3]]
		t[4] = column[r[4]]
		t[5] = column[r[5]]
		t[6] = column[r[6]]
		t[7] = column[r[7]]
	}
	for ; i < len(rows); i++ {
		to[i] = column[rows[i]]
	}
}
