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

// Text writes the table aligned. Integers stand as they are, since they may be years or ids.
func (t Table) Text(w *bufio.Writer) {
	rows, toRight := [][]string{t.names()}, make([]bool, len(t.Columns))
	for i, column := range t.Columns {
		toRight[i] = column.Kind.Numeric()
	}
	for _, row := range t.Rows {
		cells := make([]string, len(row))
		for i, value := range row {
			switch x := value.Float(); {
			case value.Kind() != cube.KindFloat:
				cells[i] = value.String()
			case math.Abs(x) >= 100 && math.Abs(x) < 1e12 && x != math.Trunc(x):
				cells[i] = figure.Grouped(x, 2)
			default:
				cells[i] = Number(x)
			}
		}
		rows = append(rows, cells)
	}
	writeAligned(w, rows, toRight)
}
