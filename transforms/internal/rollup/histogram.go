package rollup

// Nearly all the time of a large crawl goes into these loops. They stay out of line so that the
// compiler has every register for them.

// addAll adds each row's value to the cells of its slots in some lanes. An inner loop of a few
// turns costs more than its additions, so the lanes are taken up to four at a time.
func addAll[S slot](cells []uint64, first uint32, slots []S, width, lanes int, rows []uint16, values []uint64) {
	for ; lanes >= 4; lanes -= 4 {
		addFour(cells, first, slots, width, rows, values)
		slots = slots[4:]
	}
	if lanes >= 2 {
		addTwo(cells, first, slots, width, rows, values)
		slots, lanes = slots[2:], lanes-2
	}
	if lanes == 1 {
		addOne(cells, first, slots, width, rows, values)
	}
}

//go:noinline
func addFour[S slot](cells []uint64, first uint32, slots []S, width int, rows []uint16, values []uint64) {
	for _, row := range rows {
		at := int(row) * width
		value, s := values[row], slots[at:at+4:at+4]
		cells[uint32(s[0])-first] += value
		cells[uint32(s[1])-first] += value
		cells[uint32(s[2])-first] += value
		cells[uint32(s[3])-first] += value
	}
}

//go:noinline
func addTwo[S slot](cells []uint64, first uint32, slots []S, width int, rows []uint16, values []uint64) {
	for _, row := range rows {
		at := int(row) * width
		value, s := values[row], slots[at:at+2:at+2]
		cells[uint32(s[0])-first] += value
		cells[uint32(s[1])-first] += value
	}
}

//go:noinline
func addOne[S slot](cells []uint64, first uint32, slots []S, width int, rows []uint16, values []uint64) {
	for _, row := range rows {
		cells[uint32(slots[int(row)*width])-first] += values[row]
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
