// Package render prints results as aligned tables, CSV and JSON.
package render

import (
	"bufio"
	"strings"

	"github.com/mattn/go-runewidth"
)

// widths does not depend on the machine's locale.
var widths = &runewidth.Condition{StrictEmojiNeutral: true}

// widestColumn keeps one long value from padding every other row.
const widestColumn = 160

// writeAligned writes rows in columns, the first row being the headings.
func writeAligned(w *bufio.Writer, rows [][]string, toRight []bool) {
	columns := make([]int, len(toRight))
	for _, row := range rows {
		for c := range row {
			row[c] = Line(row[c])
			if width := widths.StringWidth(row[c]); width <= widestColumn {
				columns[c] = max(columns[c], width)
			}
		}
	}
	for _, row := range rows {
		for c, cell := range row {
			if toRight[c] {
				row[c] = widths.FillLeft(cell, columns[c])
			} else {
				row[c] = widths.FillRight(cell, columns[c])
			}
		}
		_, _ = w.WriteString(strings.TrimRight(strings.Join(row, "  "), " ") + "\n")
	}
}
