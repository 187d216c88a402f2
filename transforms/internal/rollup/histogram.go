package rollup

// Nearly all the time of a large crawl goes into these loops. They stay out of line so that the
// compiler has every register for them, and index arrays that no index can exceed.

// target is a narrow column and the accumulators of its values.
type target struct {
	cells  *[256]uint64
	column *[reach]uint8
}

// addAll adds each row's value to its cell in each target. An inner loop of a few turns would
// cost more than its additions, so the targets are taken up to four at a time.
func addAll(targets []target, rows []uint16, values *[reach]uint64) {
	for ; len(targets) >= 4; targets = targets[4:] {
		addFour((*[4]target)(targets), rows, values)
	}
	switch len(targets) {
	case 3:
		addThree((*[3]target)(targets), rows, values)
	case 2:
		addTwo(targets[0], targets[1], rows, values)
	case 1:
		addOne(targets[0], rows, values)
	}
}

//go:noinline
func addFour(targets *[4]target, rows []uint16, values *[reach]uint64) {
	a, b, c, d := targets[0], targets[1], targets[2], targets[3]
	// Touching each array here takes the checks for nil out of the loop.
	_, _, _, _, _ = a.cells[0], b.cells[0], c.cells[0], d.cells[0], values[0]
	_, _, _, _ = a.column[0], b.column[0], c.column[0], d.column[0]
	for _, row := range rows {
		value := values[row]
		a.cells[a.column[row]] += value
		b.cells[b.column[row]] += value
		c.cells[c.column[row]] += value
		d.cells[d.column[row]] += value
	}
}

//go:noinline
func addThree(targets *[3]target, rows []uint16, values *[reach]uint64) {
	a, b, c := targets[0], targets[1], targets[2]
	_, _, _, _, _, _, _ = a.cells[0], b.cells[0], c.cells[0], a.column[0], b.column[0], c.column[0], values[0]
	for _, row := range rows {
		value := values[row]
		a.cells[a.column[row]] += value
		b.cells[b.column[row]] += value
		c.cells[c.column[row]] += value
	}
}

//go:noinline
func addTwo(a, b target, rows []uint16, values *[reach]uint64) {
	_, _, _, _, _ = a.cells[0], b.cells[0], a.column[0], b.column[0], values[0]
	for _, row := range rows {
		value := values[row]
		a.cells[a.column[row]] += value
		b.cells[b.column[row]] += value
	}
}

//go:noinline
func addOne(a target, rows []uint16, values *[reach]uint64) {
	_, _, _ = a.cells[0], a.column[0], values[0]
	for _, row := range rows {
		a.cells[a.column[row]] += values[row]
	}
}

//go:noinline
func addWide(cells []uint64, column []uint32, rows []uint16, values *[reach]uint64) {
	for _, row := range rows {
		cells[column[row]] += values[row]
	}
}
