package render

import (
	"bufio"
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// Table is a plain table: a view, or the result of a query.
type Table struct {
	*cube.Table
	Warnings []string
}

func (t Table) names() []string {
	names := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		names[i] = column.Name
	}
	return names
}

// Text writes the table aligned, for a screen as [Listing.Text] does. Integers stand as they are,
// since they may be years or ids.
func (t Table) Text(w *bufio.Writer, screen int) {
	table := make(grid, len(t.Columns))
	for i, column := range t.Columns {
		table[i] = newTextColumn(column.Name, column.Kind.Numeric())
	}
	for _, row := range t.Rows {
		for i, value := range row {
			switch x := value.Float(); {
			case value.Kind() != cube.KindFloat:
				table[i].add(figure.Short(value.String()))
			case math.Abs(x) >= 100 && math.Abs(x) < 1e12 && x != math.Trunc(x):
				table[i].add(figure.Grouped(x, 2))
			default:
				table[i].add(Number(x))
			}
		}
	}
	table.write(w, screen, nil)
}
