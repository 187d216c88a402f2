package tabular

import (
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/internal/tabular/totals"
)

// plainRows parses a chunk for as long as [grid.take] would have nothing to say of its rows.
// It runs on any goroutine, and reads only what is fixed once the header is known.
func (g *grid) plainRows(text string, width int) *run {
	w := &window{text: text, limit: MaxLine}
	d := newDelimited(w, g.file.separator)
	d.marksBare = g.file.quotesText
	inPlace := g.file.partition == nil && slices.IsSorted(g.targets) && g.targets[len(g.targets)-1] == len(g.targets)-1
	b, places := g.newBatch(), arrangement{partition: g.file.partition}
	var above []string
	for {
		size, lines, err := d.split()
		if err != nil || size > w.limit || !g.isPlain(d.cells, above) {
			break
		}
		row := d.cells[:min(len(d.cells), len(g.targets))]
		if !inPlace {
			row = places.arrange(row, g.targets, width)
		}
		b.add(place{g.file, w.line}, row)
		w.text, w.line, above, d.cells = w.text[size:], w.line+lines, d.cells, above
	}
	return g.finishRun(b, run{size: len(text) - len(w.text), lines: w.line, afterTotal: hasTotalLabel(above)})
}

// isPlain also trims the cells.
func (g *grid) isPlain(cells, above []string) bool {
	for i, cell := range cells {
		if !isTrimmed(cell) {
			cells[i] = trim(cell)
		}
	}
	switch n := extent(cells); {
	case n == 0, n > len(g.targets), len(cells) < g.width:
		return false
	case n == 1:
		return !isFence(cells) && (g.width == 1 || !hasTotalLabel(above))
	}
	if g.header == nil || tidy(cells[0]) != g.header[0] {
		return true
	}
	return cells[0] == "" && !slices.EqualFunc(cells, g.header, func(cell, name string) bool { return tidy(cell) == name })
}

func hasTotalLabel(cells []string) bool { return slices.ContainsFunc(cells, totals.IsPlainLabel) }

// plainObjects parses a chunk for as long as its keys are known and its objects end with their lines.
func (t *table) plainObjects(f *file, text string, known map[string]int, width int) *run {
	source := &objects{window: &window{text: text, limit: MaxLine}}
	b, places := t.newBatch(), arrangement{partition: f.partition}
	var targets []int
	for source.text != "" && source.text[0] == '{' {
		source.at, source.keys, source.values, targets = 0, source.keys[:0], source.values[:0], targets[:0]
		if err := source.object("", 0); err != nil || source.at > source.limit {
			break
		}
		for i, key := range source.keys {
			if target, ok := known[key]; ok {
				targets, source.values[i] = append(targets, target), trim(source.values[i])
			}
		}
		if len(targets) < len(source.keys) || !source.endLine() {
			break
		}
		b.add(place{f, source.line}, places.arrange(source.values, targets, width))
		source.consume(source.at)
	}
	return t.finishRun(b, run{size: len(text) - len(source.text), lines: source.line})
}
