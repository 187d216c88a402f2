package tabular

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/internal/tabular/totals"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// dropTotals marks the rows that are sums of others, and reports whether there were any.
func (t *table) dropTotals(ctx context.Context) (bool, error) {
	if t.options.KeepTotals || t.rows < 2 {
		return false, nil
	}
	d, err := t.digest(ctx)
	if err != nil || d == nil {
		return false, err
	}
	found, doubtful := totals.Find(d.Table)
	what := "is the total of other rows"
	if t.options.DropTotals {
		found, doubtful, what = slices.Concat(found, doubtful), nil, "is taken for a total"
		slices.Sort(found)
	}
	if len(found) > 0 {
		t.LeftOut = t.ownLabels(d, found)
		found = d.rowsOf(found)
		where, more := t.describe(found)
		t.warnf("%s %s, and is left out%s; --keep-totals keeps such rows, as does a condition that names them",
			where, what, more)
	}
	if len(doubtful) > 0 {
		where, more := t.describe(d.rowsOf(doubtful))
		t.warnf("%s looks like a row of totals%s; its label and the sums do not both say so, so it stays, and may "+
			"count twice; --drop-totals leaves such rows out, and --keep-totals says that they are data", where, more)
	}
	for _, row := range found {
		b, within := t.locate(row)
		b.dropped = append(b.dropped, within)
	}
	return len(found) > 0, nil
}

// locate finds a row of the table in its block.
func (t *table) locate(row int) (*block, int) {
	if t.starts == nil {
		start := 0
		for _, b := range t.blocks {
			t.starts, start = append(t.starts, start), start+b.Rows
		}
	}
	i := sort.SearchInts(t.starts, row+1) - 1
	return &t.blocks[i], row - t.starts[i]
}

// describe gives the place of the first row, and the places of the others.
func (t *table) describe(rows []int) (where place, more string) {
	b, within := t.locate(rows[0])
	const mostShown = 5
	where = b.placeOf(within)
	var others []string
	inOneFile := true
	for _, row := range rows[1:min(len(rows), 1+mostShown)] {
		b, within := t.locate(row)
		if p := b.placeOf(within); p.file == where.file {
			others = append(others, fmt.Sprint(p.line))
		} else {
			others, inOneFile = append(others, p.String()), false
		}
	}
	if len(others) == 0 {
		return where, ""
	}
	more = strings.Join(others, ", ")
	switch {
	case inOneFile && len(others) == 1:
		more = where.file.lineWord + " " + more
	case inOneFile:
		more = where.file.lineWord + "s " + more
	}
	if hidden := len(rows) - 1 - mostShown; hidden > 0 {
		more += " and " + figure.Number(float64(hidden)) + " more"
	}
	return where, ", like " + more
}
