package intake

import (
	"errors"
	"io"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// record is one row as a file has it. The next read may reuse cells.
type record struct {
	line  int
	cells []string
}

// records gives one record a call, and then [io.EOF].
type records func() (record, error)

const chunkSize = 256 << 10

// window is the unread part of a stream, as a string that cells can share.
type window struct {
	source io.Reader
	file   string
	text   string
	atEnd  bool
	line   int // of the start of text
	limit  int // on one record
	chunk  []byte
}

func newWindow(source io.Reader, file string) *window {
	return &window{source: source, file: file, line: 1, limit: MaxLine}
}

// errMore says that a record goes on beyond the window.
var errMore = errors.New("the record is incomplete")

// grow reads more, unless the record at the start of the window is too long already.
func (w *window) grow() error {
	if len(w.text) > w.limit {
		return w.tooLong()
	}
	if w.chunk == nil {
		w.chunk = make([]byte, chunkSize)
	}
	var n int
	var err error
	for n < len(w.chunk) && err == nil { // io.ReadFull would make the end look like a download that broke off
		var more int
		more, err = w.source.Read(w.chunk[n:])
		n += more
	}
	w.text += string(w.chunk[:n])
	if w.atEnd = errors.Is(err, io.EOF); w.atEnd {
		return nil
	}
	return err
}

func (w *window) tooLong() error {
	return fault.Inputf("%s line %d: the row is longer than the limit of %d MiB; look for a quote that is never closed, "+
		"or save the table as Parquet", w.file, w.line, MaxLine>>20)
}

// lineEnds counts \n, \r\n and a lone \r.
func lineEnds(text string) int {
	return strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}

// delimited reads separated values. Unlike encoding/csv it takes any line ends, keeps those
// inside quotes as they are, and bounds the length of a row.
type delimited struct {
	*window
	separator byte
	stops     [256]bool
	cells     []string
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
			r := record{d.line, d.cells}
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
			cell = text[start:at]
		}
		if d.cells = append(d.cells, cell); len(d.cells) > maxCells+1 {
			return 0, 0, tooManyColumns(d.file, d.line)
		}
		switch {
		case at >= len(text)-1 && !d.atEnd: // a \r may have its \n still to come
			return 0, 0, errMore
		case at == len(text):
			return at, lines, nil
		case text[at] == d.separator:
		case strings.HasPrefix(text[at:], "\r\n"):
			return at + 2, lines + 1, nil
		default:
			return at + 1, lines + 1, nil
		}
	}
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
			return "", 0, fault.Inputf("%s line %d: the quote before %s is never closed; is the file cut short?", d.file, line, show(text[open+1:]))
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
		return "", 0, fault.Inputf("%s line %d: text follows the closing quote in %s; inside quotes, write a quote twice, "+
			"or name the right separator with --separator", d.file, line, show(text[open:end]))
	}
}
