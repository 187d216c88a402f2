package tabular

import (
	"fmt"
	"strings"
	"sync"

	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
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
	// quotesText says that the file has all its text in quotes.
	quotesText bool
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
	keys     map[string]int // by JSON key, as written
	named    int            // columns
	// quotesText says that some file does.
	quotesText bool

	spool   *coded.Spool
	blocks  []block
	starts  []int // the first row of each block, once all are there
	batch   batch // the rows after the last block
	batches sync.Pool
	rows    int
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
