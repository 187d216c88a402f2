package rollup

const (
	// binnedRows bounds the rows that wait in one thread's bins.
	binnedRows = 1 << 20
	// fewestBinned is the number of families from which the work on each for every tile outweighs copying the rows.
	fewestBinned = 64
)

// bins collect each group's rows from several blocks. A tile holds one group, so with many groups,
// as a series has, a block alone gives tiles in which most parents have hardly a row.
type bins struct {
	columns
	// size is the number of rows in a bin, or 0 if bins do not pay. Group g's begins at row g*size.
	size   int
	filled []int
}

// binRows returns how many rows of one group can be had together, up to a limit.
func binRows(j *Job, most int) int {
	return min(most, binnedRows/int(min(j.Grouping.Size, mostDenseGroups)))
}

// reset prepares empty bins for a pass.
func (b *bins) reset(p *pass) {
	b.size = 0
	groups := b.job.Grouping.Size
	if groups == 1 || groups > mostDenseGroups || b.space.baskets ||
		len(b.job.Files) == 1 || len(p.families) < fewestBinned {
		return
	}
	b.size, b.filled, b.onlyCounts = binRows(b.job, tileRows), make([]int, groups), true
	if p.stems != nil {
		b.size = binRows(b.job, spanRows)
	}
}

// put copies as many of a run's rows as fit into their group's bin, and returns their number.
func (b *bins) put(from *columns, group uint64, start, end int) int {
	rows := min(end-start, b.size-b.filled[group])
	move := transfer{to: int(group)*b.size + b.filled[group], from: start, rows: rows, room: len(b.filled) * b.size}
	for i := range b.lanes {
		move.column(&b.lanes[i], &from.lanes[i])
	}
	for i, filled := range from.combined {
		if filled {
			move.column(&b.bundles[i], &from.bundles[i])
		}
	}
	pitch := b.planes.pitch
	move = transfer{move.to * pitch, move.from * pitch, move.rows * pitch, move.room * pitch}
	for i := range b.words {
		b.words[i] = transferred(move, b.words[i], from.words[i])
	}
	b.filled[group] += rows
	b.onlyCounts = b.onlyCounts && from.onlyCounts
	return rows
}

// transfer is a copy of some rows into a column that has room for so many.
type transfer struct{ to, from, rows, room int }

func (t transfer) column(to, from *column) {
	if from.wide != nil {
		to.wide = transferred(t, to.wide, from.wide)
	} else {
		to.narrow = transferred(t, to.narrow, from.narrow)
	}
}

func transferred[T any](t transfer, to, from []T) []T {
	if len(to) != t.room {
		to = resize(to, t.room)
	}
	copy(to[t.to:], from[t.from:][:t.rows])
	return to
}
