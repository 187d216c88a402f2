package tabular

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
)

// convert writes the blocks as Parquet, each column in its settled type.
func (t *table) convert(ctx context.Context, readings []reading) (err error) {
	out, err := os.CreateTemp(t.scratch, "table-*.parquet")
	if err != nil {
		return spoolError(err)
	}
	defer func() { err = errors.Join(err, spoolError(out.Close())) }()
	types := make([]coded.Type, len(readings))
	for i, r := range readings {
		types[i] = r.stored()
	}
	writer, err := coded.NewWriter(out, types)
	if err != nil {
		return spoolError(err)
	}
	// A few blocks at a time keep their order and bound the memory.
	groups, readers := make([][]coded.Chunk, min(parallel.Workers(len(t.blocks)), mostCores)), make([]*coded.Reader, parallel.Workers(math.MaxInt))
	for i := range groups {
		groups[i] = make([]coded.Chunk, len(readings))
	}
	for i := range readers {
		readers[i] = t.spool.NewReader()
	}
	for blocks := range slices.Chunk(t.blocks, len(groups)) {
		err := parallel.For(ctx, len(blocks)*len(readings), func(worker, task int) error {
			b, column := task/len(readings), task%len(readings)
			piece, err := readers[worker].Load(blocks[b].Block, column)
			if err != nil {
				return spoolError(err)
			}
			return readings[column].encode(&groups[b][column], piece.Without(blocks[b].dropped))
		})
		for b := 0; b < len(blocks) && err == nil; b++ {
			err = spoolError(writer.Write(groups[b]))
		}
		if err != nil {
			return err
		}
	}
	t.Path = out.Name()
	return spoolError(writer.Finish())
}

func (r reading) stored() coded.Type {
	switch {
	case r.kind == cube.KindTimestamp && r.zoned:
		return coded.Instant
	case r.kind == cube.KindBool: // Parquet has no dictionary of booleans
		return coded.Int
	}
	return map[cube.Kind]coded.Type{cube.KindText: coded.Text, cube.KindInt: coded.Int, cube.KindFloat: coded.Float,
		cube.KindDate: coded.Date, cube.KindTimestamp: coded.Clock}[r.kind]
}

func (r reading) encode(into *coded.Chunk, piece coded.Piece) (failure error) {
	into.Encode(piece, func(out []byte, cell string) []byte {
		switch {
		case r.trouble != "", r.kind != cube.KindText && isMissing(cell), isBare(cell) && !r.verbatim:
			return out
		case r.kind == cube.KindText:
			if isBare(cell) {
				cell = strings.TrimSuffix(cell, bare)
			}
			return append(binary.LittleEndian.AppendUint32(out, uint32(len(cell))), cell...)
		case r.kind == cube.KindDate:
			return binary.LittleEndian.AppendUint32(out, uint32(r.time(cell).Unix()/(24*60*60)))
		}
		word, err := r.word(cell)
		if err != nil {
			failure = fmt.Errorf("internal error: %s was settled as %s: %w", show(cell), r.kind, err)
		}
		return binary.LittleEndian.AppendUint64(out, word)
	})
	return failure
}

// word returns the eight bytes of a cell that fits its column.
func (r reading) word(cell string) (uint64, error) {
	switch {
	case r.kind == cube.KindTimestamp:
		return uint64(r.time(cell).UnixMicro()), nil
	case r.kind == cube.KindBool && len(cell) == len("true"):
		return 1, nil
	case r.kind == cube.KindBool:
		return 0, nil
	case r.dressed:
		n, _ := scanNumber(cell)
		cell = string(n.appendTo(make([]byte, 0, 32), r.mark))
	}
	if r.kind == cube.KindInt {
		whole, err := strconv.ParseInt(cell, 10, 64)
		return uint64(whole), err
	}
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil && strings.EqualFold(strings.TrimLeft(cell, "+-"), "nan") { // C prints -nan
		value, err = math.NaN(), nil
	}
	return math.Float64bits(value), err
}
