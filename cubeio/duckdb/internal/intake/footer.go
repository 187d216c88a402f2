package intake

import (
	"math"
	"slices"
	"strings"
)

// finish decides on the rows below the table, and tells of those that were odd.
func (g *grid) finish() error {
	var footnotes tally
	for _, r := range g.tail {
		switch p := (place{g.file, r.line}); {
		case g.isFootnote(r, true):
			footnotes.add(p, r.cells[0])
		case g.isSumOfRows(r):
			g.warnf("%s is the total of the rows above it, and is left out: %s", p, show(joined(r.cells)))
		default:
			if err := g.add(r); err != nil {
				return err
			}
		}
	}
	if footnotes.count > 0 {
		g.warnf("%s is not a full row, and is left out as a footnote; if it is data, the file may be cut short", footnotes)
	}
	if g.short.count > 0 {
		g.warnf("the row %s has fewer values than the table has columns; the last ones are read as empty", g.short)
	}
	if g.repeated.count > 0 {
		g.notef("the header is repeated, and skipped, at %s", g.repeated)
	}
	return nil
}

// isSumOfRows reports whether a number in a row is the sum of its column, give or take rounding.
func (g *grid) isSumOfRows(r record) bool {
	for i, cell := range r.cells[:min(len(r.cells), len(g.targets))] {
		n, ok := scanNumber(cell)
		for m := range marks {
			sum := g.columns[g.targets[i]].sums[m] - g.sums[i][m]
			if ok && g.rows > 1 && sum != 0 && math.Abs(n.value(marks[m])-sum) <= 1e-4*math.Abs(sum) {
				return true
			}
		}
	}
	return false
}

var totalLabels = []string{"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis",
	"totale", "totaal", "total général", "total general", "итого", "合计", "总计", "合計", "総計"}

func isTotal(cell string) bool {
	if len(cell) < 3 || len(cell) > 16 || cell[0] < 0x80 && cell[0]|0x20 != 't' && cell[0]|0x20 != 's' && cell[0]|0x20 != 'g' {
		return false
	}
	cell = strings.TrimSuffix(cell, ":")
	return slices.ContainsFunc(totalLabels, func(label string) bool { return len(label) == len(cell) && strings.EqualFold(label, cell) })
}
