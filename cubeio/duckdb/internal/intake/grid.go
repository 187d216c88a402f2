package intake

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// grid reads a file of rows and cells: separated values, or a sheet.
type grid struct {
	*table
	file    *file
	header  []string // as written; nil if there is none
	width   int      // of the header, or else of the first row
	targets []int    // the table's column for each cell
	row     []string

	// tail holds the latest rows if they may be totals or footnotes, which only the end can tell.
	tail     []record
	lastLine int
	rows     int
	sums     [][2]float64 // of the files before this one

	short, repeated tally
}

// maxTail is the most rows below a table that are taken for footnotes.
const maxTail = 20

func (t *table) readGrid(f *file, source records) error {
	next := tidied(source, t.options.HeaderLine)
	var top sample
	for len(top) < sampleRows {
		r, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		top = append(top, record{r.line, slices.Clone(r.cells)})
	}
	if len(top) == 0 {
		return errEmpty
	}
	g := &grid{table: t, file: f}
	top, err := g.readHeader(top)
	for i := 0; i < len(top) && err == nil; i++ {
		err = g.take(top[i])
	}
	for err == nil {
		var r record
		if r, err = next(); err == nil {
			err = g.take(r)
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return g.finish()
}

// tidied gives the rows from a line on that are not empty, with their cells tidied.
func tidied(source records, firstLine int) records {
	return func() (record, error) {
		for {
			r, err := source()
			if err != nil {
				return r, err
			}
			for i, cell := range r.cells {
				r.cells[i] = tidy(cell)
			}
			if n := extent(r.cells); r.line >= firstLine && n > 0 && (n > 1 || !strings.HasPrefix(r.cells[0], "```")) {
				return r, nil
			}
		}
	}
}

// readHeader finds the columns, and returns the rows below their names.
func (g *grid) readHeader(top sample) (sample, error) {
	headless := g.options.NoHeader
	if !headless && g.options.HeaderLine == 0 {
		if at := top.header(); at > 0 {
			g.notef("%s is taken for the header, and %s above it for a title; --header-line says otherwise",
				place{g.file, top[at].line}, show(joined(top[0].cells)))
			top = top[at:]
		}
		if headless = top.lacksHeader(0); headless {
			g.warnf("%s looks like data, so the columns are named column1, column2 and so on; confirm that with --no-header, "+
				"or deny it with --header-line %d", place{g.file, top[0].line}, top[0].line)
		}
	}
	first := top[0]
	header := first.cells
	if headless {
		header = make([]string, len(header))
	} else {
		if g.header, top = header, top[1:]; len(top) > 0 && isRule(top[0]) {
			top = top[1:]
		}
	}
	if !headless && g.options.HeaderLine == 0 && top.startsWithUnits() {
		g.warnf("%s looks like units, and is left out: %s; --header-line %d keeps it", place{g.file, top[0].line}, show(joined(top[0].cells)), first.line)
		top = top[1:]
	}
	g.width = extent(first.cells)
	if g.file.separator == 0 { // a sheet's rows end at their last value
		for _, r := range top {
			header = append(header, make([]string, max(0, len(r.cells)-len(header)))...)
		}
	}
	names, renamed := columnNames(header)
	if len(renamed) > 0 {
		g.notef("%s repeats names; the later columns are called %s", place{g.file, first.line}, list(renamed))
	}
	for i, name := range names {
		target, err := g.columnFor(place{g.file, first.line}, name, header[i] == "")
		if err != nil {
			return nil, err
		}
		g.targets, g.sums = append(g.targets, target), append(g.sums, g.columns[target].sums)
	}
	return top, nil
}

func (g *grid) take(r record) error {
	gap := r.line > g.lastLine+1
	g.lastLine = r.line
	if len(g.tail) < maxTail && g.rows > 0 && (slices.ContainsFunc(r.cells, isTotal) || g.isFootnote(r, gap || len(g.tail) > 0)) {
		g.tail = append(g.tail, record{r.line, slices.Clone(r.cells)})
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

func (g *grid) isFootnote(r record, setApart bool) bool {
	return g.width > 1 && extent(r.cells) == 1 && (setApart || len(r.cells) == 1 && g.file.separator != 0)
}

func (g *grid) add(r record) error {
	p := place{g.file, r.line}
	switch {
	case len(r.cells) > len(g.targets) && extent(r.cells) > len(g.targets):
		return fault.Inputf("%s has %d values, which is more than the header's %d: %s; quote values that hold the separator, "+
			"or name the right --separator or --header-line", p, extent(r.cells), len(g.targets), show(joined(r.cells)))
	case g.width > 1 && slices.Equal(r.cells, g.header):
		g.repeated.add(p, r.cells[0])
		return nil
	case len(r.cells) < g.width && g.file.separator != 0:
		g.short.add(p, joined(r.cells))
	}
	if i := slices.IndexFunc(r.cells, isTotal); i >= 0 {
		g.totals.add(p, r.cells[i])
	}
	if g.row == nil {
		g.row = make([]string, len(g.columns))
	}
	clear(g.row)
	for i, cell := range r.cells[:min(len(r.cells), len(g.targets))] {
		g.row[g.targets[i]] = cell
	}
	g.rows++
	return g.addRow(p, g.row)
}

func joined(cells []string) string { return strings.Join(cells[:extent(cells)], ", ") }
