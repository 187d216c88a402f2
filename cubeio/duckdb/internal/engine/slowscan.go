//go:build cgo

package engine

import (
	"math"

	duckdb "github.com/duckdb/duckdb-go/v2"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
)

// takeValues does what [scan.take] does, one value at a time through the driver's public methods.
func (s *scan) takeValues(state *duckdb.ChunkIteratorState, rows int) error {
	input, columns := state.GetInputChunk(), make([]leaves.Vector, len(s.kinds)+s.measures)
	for c := range columns {
		v := &columns[c]
		for row := range rows {
			value, err := input.GetValue(c, row)
			if err != nil {
				return err
			}
			if c < len(s.kinds) {
				v.Values = append(v.Values, valueOf(value, s.kinds[c], ""))
			} else {
				v.Words = append(v.Words, math.Float64bits(valueOf(value, cube.KindFloat, "").Float()))
			}
		}
	}
	return s.add(&leaves.Chunk{Rows: rows, Codes: columns[:len(s.kinds)], Measures: columns[len(s.kinds):]})
}
