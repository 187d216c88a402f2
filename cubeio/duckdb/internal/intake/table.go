package intake

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// file is one of the files that make up a table.
type file struct {
	name     string
	index    int
	lineWord string // line, or row in a sheet
	// separator is 0 unless the file has separated values.
	separator byte
	// typed says that the format has real numbers, which reach the columns with a decimal point
	// and cannot be told from text.
	typed bool
	// partition has the values that the file's folders give to all its rows.
	partition map[int]string
}

// table gathers the rows of files in a spool file, and what is known of their columns.
type table struct {
	Result
	settings
	scratch     string
	interrupted func() error

	columns  []*column
	position map[string]int // by lower-case name
	spool    *os.File
	out      *bufio.Writer
	line     []byte
	rows     int
	named    int // columns
	// narrowest is the number of columns that were known at the first row.
	narrowest int
	totals    tally
}

func (t *table) notef(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

func (t *table) warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

func tooManyColumns(file string, line int) error {
	return fault.Inputf("%s line %d: there are more columns than the limit of %d; keep those that you need, or save the table as Parquet",
		file, line, MaxColumns)
}

// columnFor finds or adds a column, and counts the file among those that have it.
func (t *table) columnFor(p place, name string, unnamed bool) (int, error) {
	i, known := t.position[strings.ToLower(name)]
	if !known {
		if len(name) > maxName {
			return 0, fault.Inputf("%s: the name %s is longer than the limit of %d bytes; name the right --separator or --header-line", p, show(name), maxName)
		}
		if i = len(t.columns); i == maxCells {
			return 0, tooManyColumns(p.file.name, p.line)
		}
		if !unnamed {
			if t.named++; t.named > MaxColumns {
				return 0, tooManyColumns(p.file.name, p.line)
			}
		}
		t.position[strings.ToLower(name)] = i
		t.columns = append(t.columns, &column{name: name, unnamed: unnamed})
	}
	if c := t.columns[i]; c.lastFile != p.file {
		c.files, c.lastFile = c.files+1, p.file
	}
	return i, nil
}

// addRow takes tidied cells in the order of the table's columns.
func (t *table) addRow(p place, row []string) error {
	if t.rows++; t.rows == 1 {
		t.narrowest = len(t.columns)
	}
	line := t.line[:0]
	for i, c := range t.columns {
		var cell string
		if i < len(row) {
			cell = row[i]
		}
		if cell == "" && p.file.partition != nil {
			cell = p.file.partition[i]
		}
		if cell != "" && !slices.Contains(t.options.Missing, cell) {
			c.observe(p, cell)
			line = t.appendCell(line, cell)
		}
		line = append(line, ',')
	}
	return t.writeLine(line)
}

var needsQuotes = [256]bool{',': true, '"': true, '\n': true, '\r': true}

func (t *table) appendCell(line []byte, cell string) []byte {
	for i := 0; i < len(cell); i++ {
		if needsQuotes[cell[i]] {
			t.Multiline = t.Multiline || strings.ContainsAny(cell, "\r\n")
			return append(append(append(line, '"'), strings.ReplaceAll(cell, `"`, `""`)...), '"')
		}
	}
	return append(line, cell...)
}

func (t *table) writeLine(line []byte) error {
	t.line = append(line, '\n')
	t.LongestLine, t.Size = max(t.LongestLine, len(t.line)), t.Size+int64(len(t.line))
	_, err := t.out.Write(t.line)
	return spoolError(err)
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("keeping the rows in a temporary file: %w; free some space, or point TMPDIR to a larger disk", err)
}

func (t *table) startSpool() (err error) {
	if t.spool, err = os.CreateTemp(t.scratch, "rows-*.csv"); err == nil {
		t.out, t.Path, t.Size = bufio.NewWriterSize(t.spool, chunkSize), t.spool.Name(), 0
	}
	return spoolError(err)
}

// rewrite makes a second spool, in which every row has every column and every cell is as SQL reads it.
func (t *table) rewrite(readings []reading) (err error) {
	old := t.spool
	if _, err := old.Seek(0, io.SeekStart); err != nil {
		return err
	}
	if err := t.startSpool(); err != nil {
		t.spool = old
		return err
	}
	defer func() { err = errors.Join(err, old.Close(), os.Remove(old.Name())) }()
	w := newWindow(old, old.Name())
	w.limit = t.LongestLine
	for source := newDelimited(w, ','); ; {
		r, err := source.next()
		if errors.Is(err, io.EOF) {
			return spoolError(t.out.Flush())
		}
		if err = errors.Join(err, t.interrupted()); err != nil {
			return err
		}
		line := t.line[:0]
		for i, how := range readings {
			if i < len(r.cells) && r.cells[i] != "" {
				line = t.appendRead(line, r.cells[i], how)
			}
			line = append(line, ',')
		}
		if err := t.writeLine(line); err != nil {
			return err
		}
	}
}

func (t *table) appendRead(line []byte, cell string, how reading) []byte {
	switch {
	case !how.rewrite:
		return t.appendCell(line, cell)
	case isMissing(cell):
		return line
	case how.kind == cube.KindBool:
		return append(line, cell...)
	case how.kind.Numeric():
		n, _ := scanNumber(cell)
		return n.appendTo(line, how.mark)
	}
	return scanDate(cell).appendTo(line, how.order)
}
