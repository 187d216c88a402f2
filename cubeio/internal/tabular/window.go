package tabular

import (
	"errors"
	"io"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// windowSize is how much is read at a time, and so how much the sniffer sees.
var windowSize = 256 << 10

// window is the unread part of a stream, as a string that cells can share.
type window struct {
	source io.Reader
	ahead  *ahead // once it is set, it has the source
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
func (w *window) grow() (err error) {
	if len(w.text) > w.limit {
		return w.tooLong()
	}
	var more string
	if w.ahead != nil {
		more, err = w.ahead.take()
	} else {
		if w.chunk == nil {
			w.chunk = make([]byte, windowSize)
		}
		var n int
		n, err = readFull(w.source, w.chunk)
		more = string(w.chunk[:n])
	}
	w.text += more
	if w.atEnd = errors.Is(err, io.EOF); w.atEnd {
		return nil
	}
	return err
}

// readFull differs from [io.ReadFull], which would make the end look like a download that broke off.
func readFull(source io.Reader, buffer []byte) (n int, err error) {
	for n < len(buffer) && err == nil {
		var more int
		more, err = source.Read(buffer[n:])
		n += more
	}
	return n, err
}

func (w *window) tooLong() error {
	return fault.Inputf("%s line %d: the row is longer than the limit of %d MiB; look for a quote that is never closed, "+
		"or save the table as Parquet", w.file, w.line, MaxLine>>20)
}

// lineEnds counts \n, \r\n and a lone \r.
func lineEnds(text string) int {
	feeds := strings.Count(text, "\n")
	if strings.IndexByte(text, '\r') < 0 {
		return feeds
	}
	return feeds + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}
