package tabular

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular/totals"
)

// block is some rows in the spool.
type block struct {
	coded.Block
	marks []mark
	// labelled says that some cell has a word that totals are labelled with.
	labelled bool
	// dropped are rows that are no data, in ascending order.
	dropped []int
}

// mark places a row. The rows after it follow line by line, up to the next mark.
type mark struct {
	row int
	place
}

func (b *block) placeOf(row int) place {
	m := b.marks[sort.Search(len(b.marks), func(i int) bool { return b.marks[i].row > row })-1]
	return place{m.file, m.line + row - m.row}
}

// keptPlaceOf counts the rows without the dropped ones.
func (b *block) keptPlaceOf(row int) place {
	for _, dropped := range b.dropped {
		if dropped <= row {
			row++
		}
	}
	return b.placeOf(row)
}

// batch is a block in the making.
type batch struct {
	coded.Builder
	marks []mark
	next  place
	size  int
}

// add takes trimmed cells in the order of the table's columns.
func (b *batch) add(p place, row []string) {
	if p != b.next {
		b.marks = append(b.marks, mark{b.Rows(), p})
	}
	b.next = place{p.file, p.line + 1}
	b.Add(row)
}

func (t *table) newBatch() *batch {
	if b, ok := t.batches.Get().(*batch); ok {
		return b
	}
	return &batch{}
}

// store empties a batch into the spool. Any goroutine may call it.
func (t *table) store(b *batch) (stored block, err error) {
	stored.marks, b.marks, b.next, b.size = b.marks, nil, place{}, 0
	stored.Block, err = t.spool.Store(&b.Builder, func(cell string) string {
		if cell = tidy(cell); t.options.Missing != nil && slices.Contains(t.options.Missing, strings.TrimSuffix(cell, bare)) {
			return ""
		}
		stored.labelled = stored.labelled || totals.IsLabel(cell)
		return cell
	})
	return stored, spoolError(err)
}

// finishRun returns nil if there are no rows or they cannot be stored, which the reader will find out again.
func (t *table) finishRun(b *batch, r run) *run {
	defer t.batches.Put(b)
	var err error
	if r.block, err = t.store(b); err != nil || r.Rows == 0 {
		return nil
	}
	return &r
}

// addRow takes a row from the reader's own goroutine.
func (t *table) addRow(p place, row []string) error {
	t.rows++
	t.batch.add(p, row)
	for _, cell := range row {
		t.batch.size += len(cell) + 1
	}
	if t.batch.size < blockSize*min(1+len(row)/128, 8) {
		return nil
	}
	return t.flush()
}

func (t *table) addRun(r *run, firstLine int) error {
	if err := t.flush(); err != nil {
		return err
	}
	for i := range r.marks {
		r.marks[i].line += firstLine
	}
	t.rows, t.blocks = t.rows+r.Rows, append(t.blocks, r.block)
	return nil
}

func (t *table) flush() error {
	if t.batch.Rows() == 0 {
		return nil
	}
	stored, err := t.store(&t.batch)
	t.blocks = append(t.blocks, stored)
	return err
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("keeping the rows in a temporary file: %w; free some space, or point TMPDIR to a larger disk", err)
}

// arrangement puts a file's cells where the table has their columns.
type arrangement struct {
	partition map[int]string
	row       []string
}

func (a *arrangement) arrange(cells []string, targets []int, width int) []string {
	a.row = slices.Grow(a.row[:0], width)[:width]
	clear(a.row)
	for i, value := range a.partition { // first, as a file's own cell counts even if it is blank
		a.row[i] = value
	}
	for i, cell := range cells[:min(len(cells), len(targets))] {
		a.row[targets[i]] = cell
	}
	return a.row
}
