package tabular

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"unsafe"
)

// blockSize is the text that one core parses at a time, which becomes one row group.
var blockSize = 4 << 20

// mostCores bounds the memory; one core that decodes the file cannot feed more.
const mostCores = 16

// ahead parses the rest of a file on all cores. It cuts the text where a row probably ends, and
// has each chunk parsed as if a row began there, for as long as the rows are plain.
//
// Such work counts only if the reader, going through the file in order, arrives at the chunk
// between two rows with nothing pending. Else it reads the chunk's text itself, as it does
// whatever is odd. So no result and no message depends on the cuts or on the cores.
type ahead struct {
	source io.Reader
	size   int
	// parser is asked on the reader's goroutine, and its answer is called on another.
	parser func() func(text string) *run
	rest   []byte // after the last cut
	ended  bool
	queue  []*chunk
	spare  [][]byte
}

type chunk struct {
	buffer []byte
	text   string // shares the buffer
	err    error  // of reading on from here, such as io.EOF
	parsed chan *run
}

// run is the plain rows at the start of a chunk. Its lines count from 0.
type run struct {
	block
	size, lines int
	// afterTotal says that the last row is labelled as a total.
	afterTotal bool
}

// readAhead must be called between two rows. Wide tables get larger chunks, to have some rows in each.
func (w *window) readAhead(columns int, parser func() func(text string) *run) {
	if !w.atEnd && w.ahead == nil {
		w.ahead = &ahead{source: w.source, size: blockSize * min(1+columns/128, 8), parser: parser, rest: []byte(w.text)}
		w.text = ""
	}
}

// nextRun returns the rows that come next if they are parsed already, with their first line.
func (w *window) nextRun() (r *run, line int) {
	if w.ahead == nil || w.text != "" || w.atEnd {
		return nil, 0
	}
	c := w.ahead.first()
	if c.parsed == nil {
		return nil, 0
	}
	if r, c.parsed = <-c.parsed, nil; r == nil {
		return nil, 0
	}
	line, w.line, c.text = w.line, w.line+r.lines, c.text[r.size:]
	if c.text == "" && c.err == nil { // nothing refers to the buffer, as the rows were copied
		w.ahead.queue, w.ahead.spare = w.ahead.queue[1:], append(w.ahead.spare, c.buffer)
	}
	return r, line
}

// take gives up the next chunk's text.
func (a *ahead) take() (string, error) {
	c := a.first()
	if c.parsed != nil {
		<-c.parsed
	}
	text := c.text
	if c.text, c.parsed = "", nil; c.err == nil {
		a.queue = a.queue[1:]
	}
	if text != "" && !errors.Is(c.err, io.EOF) {
		return text, nil // the rows before a failure may have a fault of their own
	}
	return text, c.err
}

// first keeps the cores busy, and returns the next chunk.
func (a *ahead) first() *chunk {
	for !a.ended && len(a.queue) <= min(runtime.GOMAXPROCS(0), mostCores) {
		c, parse := a.cut(), a.parser()
		go func(text string, parsed chan<- *run) {
			var r *run
			defer func() {
				_ = recover() // the reader then meets the same rows, and fails in its own way
				parsed <- r
			}()
			r = parse(text)
		}(c.text, c.parsed)
		a.queue = append(a.queue, c)
	}
	return a.queue[0]
}

func (a *ahead) cut() *chunk {
	c := &chunk{parsed: make(chan *run, 1)}
	if last := len(a.spare) - 1; last >= 0 {
		c.buffer, a.spare = a.spare[last], a.spare[:last]
	}
	size := max(a.size, 2*len(a.rest))
	c.buffer = append(slices.Grow(c.buffer[:0], size), a.rest...)[:size]
	n, err := readFull(a.source, c.buffer[len(a.rest):])
	end := len(a.rest) + n
	at := end
	if c.err, a.ended = err, err != nil; !a.ended {
		at = likelyRowEnd(c.buffer[:end])
	}
	c.text, a.rest = unsafe.String(unsafe.SliceData(c.buffer), at), append(a.rest[:0], c.buffer[at:end]...)
	return c
}

// likelyRowEnd returns the end of one of the last lines, with an even number of quotes before it if there is such a one.
func likelyRowEnd(text []byte) int {
	const linesTried = 1000
	last := bytes.LastIndexByte(text, '\n') + 1
	if last == 0 {
		return len(text)
	}
	quotes := bytes.Count(text[:last], []byte{'"'})
	for end, tried := last, 0; end > 0 && tried < linesTried; tried++ {
		if quotes%2 == 0 {
			return end
		}
		start := bytes.LastIndexByte(text[:end-1], '\n') + 1
		quotes, end = quotes-bytes.Count(text[start:end], []byte{'"'}), start
	}
	return last
}

// close waits for the cores, which write to the spool.
func (w *window) close() {
	if w.ahead == nil {
		return
	}
	for _, c := range w.ahead.queue {
		if c.parsed != nil {
			<-c.parsed
		}
	}
}
