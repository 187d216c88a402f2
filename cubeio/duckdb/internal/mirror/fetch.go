package mirror

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// local is a part of the relation in a Parquet file.
type local struct {
	dbserver.Part
	path string
	// troubles has, for each of its columns, why that cannot be used, if a value did not fit.
	troubles []string
}

// A block is written once it has so many rows, or takes about so many bytes. It is all that a fetch holds in memory.
const (
	blockRows  = 1 << 16
	blockBytes = 32 << 20
)

func (e *Engine) fetch(ctx context.Context, part dbserver.Part) (_ *local, err error) {
	file, err := os.CreateTemp(e.db.Scratch(), "rows-*.parquet")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	var columns []Column
	for _, i := range part.Columns {
		columns = append(columns, e.columns[i])
	}
	if columns == nil { // the rows are still to be counted
		columns = []Column{{}}
	}
	b, err := newBlock(file, columns)
	if err != nil {
		return nil, err
	}
	var rows atomic.Int64
	defer e.watch(&rows, len(columns))()
	err = e.relation.Read(ctx, part, func(row [][]byte) error {
		rows.Add(1)
		return b.add(row)
	})
	if err == nil {
		err = errors.Join(b.write(), b.writer.Finish())
	}
	if rows.Load() < part.Limit { // these are all
		part.Limit = 0
	}
	return &local{Part: part, path: file.Name(), troubles: b.troubles}, err
}

// watch reports progress, also while the server is silent, until its result is called.
func (e *Engine) watch(rows *atomic.Int64, columns int) (stop func()) {
	var watching sync.WaitGroup
	done, tick := make(chan struct{}), time.Tick(200*time.Millisecond)
	watching.Go(func() {
		for {
			e.report(fmt.Sprintf("fetched %s, of %s, from %s", figure.Count(int(rows.Load()), "row"), figure.Count(columns, "column"), e.relation.Name))
			select {
			case <-done:
				return
			case <-tick:
			}
		}
	})
	return func() {
		close(done)
		watching.Wait()
	}
}

// block gathers rows for a row group. It keeps each distinct text of a column once, and so reads it once.
type block struct {
	writer   *coded.Writer
	columns  []Column
	troubles []string
	pieces   []coded.Piece
	codes    []map[string]uint32
	chunks   []coded.Chunk
	bytes    int
}

func newBlock(file *os.File, columns []Column) (b *block, err error) {
	n := len(columns)
	b = &block{columns: columns, troubles: make([]string, n), pieces: make([]coded.Piece, n), codes: make([]map[string]uint32, n), chunks: make([]coded.Chunk, n)}
	types := make([]coded.Type, n)
	for i, column := range columns {
		types[i], b.pieces[i].Values, b.codes[i] = column.stored(), []string{""}, map[string]uint32{}
	}
	b.writer, err = coded.NewWriter(file, types)
	return b, err
}

func (b *block) add(row [][]byte) error {
	const bytesPerCode, bytesPerValue = 8, 64 // with their copies in the chunk, and the map's entry
	for i, cell := range row {
		piece := &b.pieces[i]
		code := uint32(0) // which is NULL
		if cell != nil {
			if code = b.codes[i][string(cell)]; code == 0 {
				code, piece.Values = uint32(len(piece.Values)), append(piece.Values, string(cell))
				b.codes[i][piece.Values[code]] = code
				b.bytes += 2*len(cell) + bytesPerValue
			}
		}
		piece.Codes = append(piece.Codes, code)
	}
	if b.bytes += bytesPerCode * len(row); len(b.pieces[0].Codes) < blockRows && b.bytes < blockBytes {
		return nil
	}
	return b.write()
}

func (b *block) write() error {
	if len(b.pieces[0].Codes) == 0 {
		return nil
	}
	for i := range b.pieces {
		piece := &b.pieces[i]
		b.chunks[i].Encode(*piece, func(out []byte, text string) []byte {
			out, trouble := b.columns[i].appendValue(out, text)
			if b.troubles[i] == "" {
				b.troubles[i] = trouble
			}
			return out
		})
		clear(piece.Values)
		clear(b.codes[i])
		piece.Values, piece.Codes = piece.Values[:1], piece.Codes[:0]
	}
	b.bytes = 0
	return b.writer.Write(b.chunks)
}
