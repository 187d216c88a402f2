package tabular

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// The limits of the reader.
const (
	MaxLine     = 4 << 20 // bytes in a row of text
	MaxColumns  = 4096
	MaxWorkbook = 2 << 30 // bytes in an unpacked xlsx file

	maxCells = 16384 // in a row, with the empty ones that pad it to the width of a sheet
	maxName  = 1024  // bytes in a column's name
)

// Options are those of package duckdb, which documents them.
type Options struct {
	Encoding   string
	Separator  string
	HeaderLine int
	NoHeader   bool
	Sheet      string
	Range      string
	Decimal    string
	DateOrder  string
	Missing    []string
	Types      map[string]string
	KeepTotals bool
	DropTotals bool
	KeepBlanks bool
	Stdin      io.Reader
}

// The types that a column can be given.
const (
	AsText   = "text"
	AsNumber = "number"
	AsDate   = "date"
	AsTime   = "time" // like a date, but midnights stay times
)

// IsTime reports whether a type is that of dates or of times.
func IsTime(as string) bool { return as == AsDate || as == AsTime }

// settings are options that have been checked. Zero stands for one that is to be detected.
type settings struct {
	options            Options
	separator, decimal byte
	dateOrder          order
	area               area
}

func (o Options) settings() (settings, error) {
	s := settings{options: o}
	var err error
	if s.area, err = parseArea(o.Range); err != nil {
		return s, err
	}
	s.area.top = max(s.area.top, o.HeaderLine)
	s.separator = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "pipe": '|', "space": ' '}[o.Separator]
	if len(o.Separator) == 1 && !strings.ContainsAny(o.Separator, "\"\r\n") {
		s.separator = o.Separator[0]
	}
	s.decimal = map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}[o.Decimal]
	s.dateOrder = map[string]order{"dmy": dayFirst, "mdy": monthFirst, "ymd": yearFirst}[strings.ToLower(o.DateOrder)]
	switch {
	case o.Separator != "" && s.separator == 0:
		return s, fault.Inputf("--separator is comma, semicolon, tab, pipe, space or one ASCII character, not %q", o.Separator)
	case o.Decimal != "" && s.decimal == 0:
		return s, fault.Inputf("--decimal is point or comma, not %q", o.Decimal)
	case o.DateOrder != "" && s.dateOrder == 0:
		return s, fault.Inputf("--date-order is dmy, mdy or ymd, not %q", o.DateOrder)
	case o.KeepTotals && o.DropTotals:
		return s, fault.Inputf("give only one of --keep-totals and --drop-totals")
	case o.HeaderLine < 0:
		return s, fault.Inputf("--header-line counts from 1, and cannot be %d", o.HeaderLine)
	}
	return s, o.checkTypes()
}

func (o Options) checkTypes() error {
	for _, name := range slices.Sorted(maps.Keys(o.Types)) {
		if as := o.Types[name]; as != AsText && as != AsNumber && !IsTime(as) {
			return fault.Inputf("--types: column %q can be text, number, date or time, not %q", name, as)
		}
	}
	return nil
}

// TypesOf returns the type asked for each of the columns, or "".
func (o Options) TypesOf(columns []string) ([]string, error) {
	asked := make([]string, len(columns))
	for _, name := range slices.Sorted(maps.Keys(o.Types)) {
		i, err := fault.Find("column", name, columns)
		if err != nil {
			return nil, fault.Inputf("--types: %w", err)
		}
		asked[i] = o.Types[name]
	}
	return asked, o.checkTypes()
}
