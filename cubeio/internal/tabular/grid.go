package tabular

import (
	"errors"
	"io"
	"slices"

	"github.com/hocabeam/hocabeam/cubeio/internal/tabular/totals"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// grid reads a file of rows and cells: separated values, or a sheet.
type grid struct {
	*table
	layout     layout
	file       *file
	source     *rows
	header     []string // as written; nil if there is none
	headerLine int
	width      int   // of the header, or else of the first row
	targets    []int // the table's column for each cell
	places     arrangement

	// tail holds the latest rows if they may be footnotes, which only the end can tell.
	tail  []record
	above []string // the last row, if that may be a total
	// afterTotal says so of the last row of a run.
	afterTotal bool

	short, repeated, continued, unspread tally
	unspreadIn                           string // the column
}

// maxTail is the most rows below a table that are taken for footnotes.
const maxTail = 20

// readGrid reads on all cores if it has the window that the records come from.
func (t *table) readGrid(f *file, source records, w *window) error {
	g := &grid{table: t, file: f, source: &rows{source: source, area: t.area}, places: arrangement{partition: f.partition}}
	if len(g.source.peek(sampleRows)) == 0 || g.source.err != nil && !errors.Is(g.source.err, io.EOF) {
		if errors.Is(g.source.err, io.EOF) {
			return errEmpty
		}
		return g.source.err
	}
	if err := g.readHeader(); err != nil {
		return err
	}
	if width := len(t.columns); w != nil && t.options.Range == "" {
		w.readAhead(width, func() func(string) *run { return func(text string) *run { return g.plainRows(text, width) } })
	}
	for {
		err := g.takeRuns(w)
		if err == nil {
			err = g.takeNext()
		}
		if errors.Is(err, io.EOF) {
			g.finish()
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (g *grid) takeRuns(w *window) error {
	for w != nil && w.text == "" && len(g.source.seen) == 0 && len(g.tail) == 0 && !g.isAfterTotal() {
		r, line := w.nextRun()
		if r == nil {
			break
		}
		g.layout.rows, g.above, g.afterTotal = g.layout.rows+r.Rows, g.above[:0], r.afterTotal
		if err := g.addRun(r, line); err != nil {
			return err
		}
	}
	return nil
}

func (g *grid) isAfterTotal() bool { return g.afterTotal || hasTotalLabel(g.above) }

// takeNext returns [io.EOF] at the end of the table, which need not be that of the file.
func (g *grid) takeNext() error {
	r, err := g.source.next()
	if err != nil {
		return err
	}
	if g.options.Range != "" || !g.layout.mayEndAt(r, g.file.separator != 0) {
		return g.take(r)
	}
	g.source.putBack(r)
	coming := g.source.peek(lookahead)
	at := g.layout.nextHeader(coming)
	if at < 0 {
		g.source.seen = g.source.seen[1:]
		return g.take(coming[0])
	}
	g.source.seen = g.source.seen[at:]
	if !g.layout.isHeader(coming[at].cells) || g.options.HeaderLine > 0 {
		g.tellOfOthers()
		return io.EOF
	}
	g.continued.add(place{g.file, coming[at].line}, joined(coming[0].cells))
	g.source.seen = g.source.seen[1:]
	return nil
}

func (g *grid) take(r record) error {
	if len(g.tail) < maxTail && g.layout.rows > 0 && g.isFootnote(r) {
		r.cells = slices.Clone(r.cells)
		g.tail = append(g.tail, r)
		return nil
	}
	for _, held := range g.tail {
		if err := g.add(held); err != nil {
			return err
		}
	}
	g.tail = g.tail[:0]
	return g.add(r)
}

func (g *grid) isFootnote(r record) bool {
	return g.width > 1 && extent(r.cells) == 1 && (r.apart || len(g.tail) > 0 || len(r.cells) == 1 && g.file.separator != 0 || g.isAfterTotal())
}

func (g *grid) add(r record) error {
	p := place{g.file, r.line}
	if last, free := extent(r.cells)-1, slices.Index(r.cells, ""); last == len(g.targets) && free >= 0 && free < last && totals.IsPlainLabel(r.cells[last]) {
		r.cells[free], r.cells[last] = r.cells[last], "" // Google Analytics writes it after the numbers
	}
	switch {
	case extent(r.cells) > len(g.targets):
		return fault.Inputf("%s has %d values, which is more than the header's %d; quote values that hold the separator, "+
			"or name the right --separator, --header-line or --range", p, extent(r.cells), len(g.targets))
	case g.width > 1 && slices.Equal(r.cells, g.header):
		g.repeated.add(p, r.cells[0])
		return nil
	case len(r.cells) < g.width && g.file.separator != 0:
		g.short.add(p, joined(r.cells))
	}
	g.layout.pass(r)
	g.above, g.afterTotal = append(g.above[:0], r.cells...), false
	return g.addRow(p, g.places.arrange(g.spread(r), g.targets, len(g.columns)))
}

// finish tells of the rows that were odd.
func (g *grid) finish() {
	var footnotes tally
	for _, r := range g.tail {
		footnotes.add(place{g.file, r.line}, r.cells[0])
	}
	if footnotes.count > 0 {
		g.warnf("%s is not a full row, and is left out as a footnote; if it is data, the file may be cut short",
			footnotes.where())
	}
	if g.short.count > 0 {
		g.warnf("%s has fewer values than the table has columns; the last ones are read as empty", g.short.where())
	}
	if g.repeated.count > 0 {
		g.notef("the header is repeated, and skipped, at %s", g.repeated.where())
	}
	if g.continued.count > 0 {
		g.warnf("the header is repeated below the title %s, and all is read as one table; --header-line %d reads the first part alone, "+
			"and --header-line %d the next", g.continued, g.headerLine, g.continued.place.line)
	}
	if g.unspread.count > 0 {
		g.warnf("the number at %s is merged over several cells, and stands in the first alone, so that sums count it once; "+
			"if it is a label, add --types %s", g.unspread.where(), typeFlag(g.unspreadIn, AsText))
	}
}
