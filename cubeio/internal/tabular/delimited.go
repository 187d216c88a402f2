package tabular

import (
	"errors"
	"io"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// delimited reads separated values. Unlike encoding/csv it takes any line ends, keeps those
// inside quotes as they are, and bounds the length of a row.
type delimited struct {
	*window
	separator byte
	stops     [256]bool
	cells     []string
	// marksBare says that text is quoted, so that a word for no value without quotes gets the suffix [bare].
	marksBare bool
	// unquoted, if it is set, is told of each cell without quotes.
	unquoted func(cell string)
}

func newDelimited(w *window, separator byte) *delimited {
	d := &delimited{window: w, separator: separator}
	d.stops[separator], d.stops['\n'], d.stops['\r'] = true, true, true
	return d
}

func (d *delimited) next() (record, error) {
	for {
		if d.text == "" && d.atEnd {
			return record{}, io.EOF
		}
		size, lines, err := d.split()
		if err == nil && size > d.limit {
			err = d.tooLong()
		}
		if err == nil {
			r := record{line: d.line, cells: d.cells}
			d.text, d.line = d.text[size:], d.line+lines
			return r, nil
		}
		if errors.Is(err, errMore) {
			err = d.grow()
		}
		if err != nil {
			return record{}, err
		}
	}
}

// split cuts the first record of the window into cells.
func (d *delimited) split() (size, lines int, err error) {
	text := d.text
	d.cells = d.cells[:0]
	for at := 0; ; at++ {
		start := at
		for at < len(text) && text[at] == ' ' && d.separator != ' ' {
			at++
		}
		var cell string
		if at < len(text) && text[at] == '"' {
			if cell, at, err = d.quoted(at, d.line+lines); err != nil {
				return 0, 0, err
			}
			lines += lineEnds(cell)
		} else {
			at = d.stop(at)
			if cell = text[start:at]; d.marksBare {
				cell = d.markBare(cell)
			} else if d.separator == hiveSeparator && cell == `\N` {
				cell = ""
			}
		}
		if d.cells = append(d.cells, cell); len(d.cells) > maxCells+1 {
			return 0, 0, tooManyColumns(d.file, d.line)
		}
		switch {
		case at < len(text) && text[at] == d.separator:
		case !d.atEnd && (at == len(text) || at == len(text)-1 && text[at] == '\r'): // a \r may have its \n still to come
			return 0, 0, errMore
		case at == len(text):
			return at, lines, nil
		case strings.HasPrefix(text[at:], "\r\n"):
			return at + 2, lines + 1, nil
		default:
			return at + 1, lines + 1, nil
		}
	}
}

func (d *delimited) markBare(cell string) string {
	if d.unquoted != nil {
		d.unquoted(cell)
	}
	if cell != "" && !isDigit(cell[0]) && isMissing(trim(cell)) {
		return trim(cell) + bare
	}
	return cell
}

func (d *delimited) stop(at int) int {
	text := d.text
	for at < len(text) && !d.stops[text[at]] {
		at++
	}
	return at
}

// quoted reads the cell whose opening quote is at the given position, and returns its end.
func (d *delimited) quoted(open, line int) (string, int, error) {
	text, escaped := d.text, false
	for at := open + 1; ; {
		distance := strings.IndexByte(text[at:], '"')
		if distance < 0 && !d.atEnd {
			return "", 0, errMore
		}
		if distance < 0 {
			return "", 0, fault.Inputf("%s line %d: a quote is never closed; is the file cut short?", d.file, line)
		}
		closing := at + distance
		if at = closing + 1; at < len(text) && text[at] == '"' {
			at, escaped = at+1, true
			continue
		}
		end, cell := d.stop(at), text[open+1:closing]
		switch {
		case end == len(text) && !d.atEnd:
			return "", 0, errMore
		case trim(text[at:end]) == "" && escaped:
			return strings.ReplaceAll(cell, `""`, `"`), end, nil
		case trim(text[at:end]) == "":
			return cell, end, nil
		case d.stop(open) == end && !strings.Contains(text[open:end], `\"`): // "Big" Joe, from a writer that never quotes
			return text[open:end], end, nil
		}
		return "", 0, fault.Inputf("%s line %d: text follows a closing quote; inside quotes, write a quote twice, "+
			"or name the right separator with --separator", d.file, line)
	}
}
