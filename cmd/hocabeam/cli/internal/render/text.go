// Package render prints results as aligned tables, CSV and JSON.
package render

import (
	"bufio"
	"fmt"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"
)

// Line returns text with its control characters spelt out, so that it is safe on a terminal.
func Line(text string) string {
	if !strings.ContainsFunc(text, unicode.IsControl) {
		return text
	}
	var safe strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			fmt.Fprintf(&safe, `\x%02x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

// Lines is [Line] for each line of a message.
func Lines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Line(line)
	}
	return strings.Join(lines, "\n")
}

// widths does not depend on the machine's locale.
var widths = &runewidth.Condition{StrictEmojiNeutral: true}

// writeAligned writes rows in columns, the first row being the headings.
func writeAligned(w *bufio.Writer, rows [][]string, toRight []bool) {
	columns := make([]int, len(toRight))
	for _, row := range rows {
		for c := range row {
			row[c] = Line(row[c])
			columns[c] = max(columns[c], widths.StringWidth(row[c]))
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
