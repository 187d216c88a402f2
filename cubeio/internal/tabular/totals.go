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
	found, doubtful := totals.Find(d.Table, t.options.DropTotals)
	found, doubtful = d.rowsOf(found), d.rowsOf(doubtful)
	if len(found) > 0 {
		where, more := t.describe(found)
		what := "is the total of other rows"
		if t.options.DropTotals {
			what = "is taken for a total"
		}
		if more != "" {
			more = ", like " + more
		}
		t.warnf("%s %s, and is left out%s; --keep-totals keeps such rows", where, what, more)
	}
	if len(doubtful) > 0 {
		where, more := t.describe(doubtful)
		if more != "" {
			more = ", like " + more
		}
		t.warnf("%s looks like a row of totals%s; the sums do not prove it, so it stays, and may count twice; "+
			"--drop-totals leaves such rows out, and --keep-totals says that they are data", where, more)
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
	for _, row := range rows[1:min(len(rows), 1+mostShown)] {
		b, within := t.locate(row)
		if p := b.placeOf(within); p.file == where.file {
			others = append(others, fmt.Sprint(p.line))
		} else {
			others = append(others, p.String())
		}
	}
	if len(others) > 0 {
		if more = strings.Join(others, ", "); !slices.ContainsFunc(others, func(other string) bool { return strings.Contains(other, " ") }) {
			more = where.file.lineWord + map[bool]string{true: "s ", false: " "}[len(others) > 1] + more
		}
	}
	if hidden := len(rows) - 1 - mostShown; hidden > 0 {
		more += " and " + figure.Number(float64(hidden)) + " more"
	}
	return where, more
}
