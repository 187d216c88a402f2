package tabular

import "strings"

// readHeader finds the columns, and leaves the source at the rows below their names.
func (g *grid) readHeader() error {
	top, headless := g.source.seen, g.options.NoHeader
	if !headless && g.options.HeaderLine == 0 && g.file.separator == hiveSeparator {
		headless = g.settleHiveHeader(top)
	} else if !headless && g.options.HeaderLine == 0 {
		top = top[g.findHeader(top):]
		if headless = top.lacksHeader(0); headless {
			g.warnf("%s looks like data, so the columns are named column1, column2 and so on; confirm that with --no-header, "+
				"or deny it with --header-line %d", place{g.file, top[0].line}, top[0].line)
		}
	}
	first := top[0]
	if flags := top.sideBySide(); len(flags) > 1 && g.options.Range == "" {
		g.warnf("%s seems to have %d tables side by side, which are read as one; choose with %s", g.file.name, len(flags), strings.Join(flags, " or "))
	}
	header := first.cells
	if headless {
		header = make([]string, len(header))
	} else {
		if g.header, top = header, top[1:]; len(top) > 0 && isRule(top[0]) {
			top = top[1:]
		}
	}
	if n := top.descriptions(header); n > 0 && !headless && g.options.HeaderLine == 0 {
		rows := tally{count: n, place: place{g.file, top[0].line}}
		g.warnf("%s looks like units or questions that describe the columns, and is left out; "+
			"--header-line %d keeps it", rows.where(), first.line)
		top = top[n:]
	}
	g.width, g.headerLine, g.source.seen = extent(first.cells), first.line, top
	g.layout = newLayout(g.header, g.width, top)
	if g.file.separator == 0 { // a sheet's rows end at their last value
		for _, r := range top {
			header = append(header, make([]string, max(0, len(r.cells)-len(header)))...)
		}
	}
	return g.nameColumns(place{g.file, first.line}, header)
}

// findHeader returns the position of the header among the first rows, and tells what stands above it.
func (g *grid) findHeader(top sample) int {
	at, passed := top.mainTable(g.file.separator != 0)
	for _, upper := range []int{at, at - 1} {
		if upper >= 0 && upper+2 < len(top) && g.joinHeadings(top[upper], &top[upper+1]) {
			if at = upper + 1; upper == 0 {
				return at
			}
			break
		}
	}
	switch p := (place{g.file, top[at].line}); {
	case passed >= 0:
		g.notef("%s is taken for the header, and the table above it for a summary; --header-line %d reads that one",
			p, top[passed].line)
	case at > 0:
		g.notef("%s is taken for the header, and %s above it for a title; --header-line says otherwise", p, show(joined(top[0].cells)))
	}
	return at
}

func (g *grid) nameColumns(p place, header []string) error {
	names, renamed := ColumnNames(header)
	if len(renamed) > 0 {
		g.notef("%s repeats names; the later columns are called %s", p, list(renamed))
	}
	for i, name := range names {
		target, err := g.columnFor(p, name, header[i] == "")
		if err != nil {
			return err
		}
		g.targets = append(g.targets, target)
	}
	return nil
}

// settleHiveHeader reports whether a file with Ctrl-A between its values lacks a header, and says which it chose.
func (g *grid) settleHiveHeader(top sample) (headless bool) {
	const start = "%s has Ctrl-A between its values, which Hive writes without a header"
	if top.startsWithNames() {
		g.warnf(start+", but its first row looks like one; confirm that with --header-line 1, "+
			"or deny it with --no-header", g.file.name)
		return false
	}
	if g.rows == 0 {
		g.warnf(start+", so the columns are named column1, column2 and so on; confirm that with --no-header, "+
			"or deny it with --header-line 1", g.file.name)
	}
	return true
}
