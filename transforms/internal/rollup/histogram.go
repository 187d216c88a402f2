package rollup

// Nearly all the time of a large crawl goes into these two loops. They stay out of line so that
// the compiler has every register for them.

// addAll adds each row's value to the cells of its slots in some lanes.
//
//go:noinline
func addAll[S slot](cells []uint64, first uint32, slots []S, width, lanes int, rows []uint16, values []uint64) {
	for _, row := range rows {
		value := values[row]
		for _, s := range slots[int(row)*width:][:lanes] {
			cells[uint32(s)-first] += value
		}
	}
}

// addListed is addAll for children that a table gives their cells.
//
//go:noinline
func addListed[S slot](cells []uint64, cellOf []uint32, slots []S, width, lanes int, rows []uint16, values []uint64) {
	for _, row := range rows {
		value := values[row]
		for _, s := range slots[int(row)*width:][:lanes] {
			cells[cellOf[s]] += value
		}
	}
}
