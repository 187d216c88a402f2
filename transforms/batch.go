// Package transforms has the Beam composites from which package pipeline builds its jobs. They
// also work inside a pipeline of your own.
//
// Cells travel as PCollection<[]byte>, a batch of many in each element, since runners take
// microseconds for an element. [PackCells] and [UnpackCells] convert. A batch is work data: do
// not keep one for another version of this module to read.
//
// [WriteRows] makes a PCollection of your own structs a table to crawl, and [DecodeCells] makes
// cells such a PCollection.
package transforms

import (
	"bytes"
	"iter"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// PackCells returns cells as one batch.
func PackCells(cells []cube.Cell) []byte {
	var batch wire.Cells
	for _, cell := range cells {
		batch.Add(cell)
	}
	return batch.Buffer
}

// UnpackCells returns the cells of a batch.
func UnpackCells(batch []byte) ([]cube.Cell, error) { return wire.ReadCells(nil, batch) }

// collect takes all the values of a key.
func collect(next func(*[]byte) bool) [][]byte {
	var all [][]byte
	for message := []byte(nil); next(&message); message = nil {
		all = append(all, message)
	}
	return all
}

// cellsOf yields the cells of batches, in an order that does not depend on the batches' own.
func cellsOf(batches [][]byte) iter.Seq2[cube.Cell, error] {
	slices.SortFunc(batches, bytes.Compare)
	return func(yield func(cube.Cell, error) bool) {
		for _, batch := range batches {
			cells, err := UnpackCells(batch)
			if err != nil {
				yield(cube.Cell{}, err)
				return
			}
			for _, cell := range cells {
				if !yield(cell, nil) {
					return
				}
			}
		}
	}
}
