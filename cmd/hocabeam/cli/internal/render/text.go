// Package render prints results as aligned tables, CSV and JSON.
package render

import (
	"bufio"
	"slices"
	"sort"
	"strings"

	"github.com/mattn/go-runewidth"
)

// widths does not depend on the machine's locale.
var widths = &runewidth.Condition{StrictEmojiNeutral: true}

const (
	gap = "  "
	// widestColumn keeps one long value from padding every other row.
	widestColumn = 160
	// narrowestText is the least room that a column of longer texts is given.
	narrowestText = 20
)

// textColumn is a column as it is printed. Its first cell is the heading.
type textColumn struct {
	cells   []string
	numeric bool
	widest  int
}

func newTextColumn(heading string, numeric bool) textColumn {
	c := textColumn{numeric: numeric}
	c.add(heading)
	return c
}

func (c *textColumn) add(cell string) {
	cell = Line(cell)
	c.cells, c.widest = append(c.cells, cell), max(c.widest, widths.StringWidth(cell))
}

// width is that of the widest cell. A text of more than the limit does not count: it gets a line of its own.
func (c *textColumn) width(limit int) (width int) {
	if c.numeric || c.widest <= limit {
		return c.widest
	}
	for _, cell := range c.cells {
		if w := widths.StringWidth(cell); w <= limit {
			width = max(width, w)
		}
	}
	return width
}

// grid is the columns of a table.
type grid []textColumn

// width is that of the table if no column of text is wider than the limit.
func (g grid) width(limit int) int {
	total := len(gap) * (len(g) - 1)
	for _, column := range g {
		if column.numeric {
			total += column.widest
		} else {
			total += min(column.widest, limit)
		}
	}
	return total
}

func (g grid) fits(screen int) bool { return screen == 0 || g.width(narrowestText) <= screen }

// write aligns the table on a screen of that many columns, or of any width if that is 0. Columns
// that do not fit follow in further tables, each beside the first column again. A row's remark,
// if there are any, goes below it.
func (g grid) write(w *bufio.Writer, screen int, remarks []string) {
	shown := len(g)
	for shown > 2 && !g[:shown].fits(screen) {
		shown--
	}
	g[:shown].writeRows(w, screen, remarks)
	if shown < len(g) {
		_ = w.WriteByte('\n')
		slices.Concat(g[:1], g[shown:]).write(w, screen, nil)
	}
}

func (g grid) writeRows(w *bufio.Writer, screen int, remarks []string) {
	if len(g) == 0 {
		return
	}
	limit, sizes := g.textLimit(screen), make([]int, len(g))
	for c := range g {
		sizes[c] = g[c].width(limit)
	}
	for r := range g[0].cells {
		line, offset, ranOn := "", 0, false
		for c, column := range g {
			cell := column.cells[r]
			switch offset += sizes[c] + len(gap); {
			case column.numeric:
				line += widths.FillLeft(cell, sizes[c]) + gap
			case screen == 0 || widths.StringWidth(cell) <= sizes[c]:
				line += widths.FillRight(cell, sizes[c]) + gap
			default: // the text runs on, and the rest of the row takes the next line
				_, _ = w.WriteString(Wrap(line, cell, strings.Repeat(" ", max(offset-sizes[c]-len(gap), 2)), screen) + "\n")
				line, ranOn = strings.Repeat(" ", offset), true
			}
		}
		if trimmed := strings.TrimRight(line, " "); trimmed != "" || !ranOn {
			_, _ = w.WriteString(trimmed + "\n")
		}
		if r > 0 && remarks != nil && remarks[r-1] != "" {
			_, _ = w.WriteString(Wrap(gap, Line(remarks[r-1]), gap+gap, screen) + "\n")
		}
	}
}

// textLimit is the most room that each column of text can have.
func (g grid) textLimit(screen int) int {
	if screen == 0 {
		return widestColumn
	}
	return narrowestText + sort.Search(widestColumn-narrowestText, func(more int) bool { return g.width(narrowestText+more+1) > screen })
}
