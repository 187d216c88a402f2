package crawl

import (
	"context"
	"slices"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// sendCells sends a cell for each region, and one for each row of its details.
func (t *task) sendCells(ctx context.Context, listed []*candidate) error {
	const regionsPerPart = 1 << 15
	parts := slices.Collect(slices.Chunk(listed, regionsPerPart))
	var sending sync.Mutex
	return parallel.For(ctx, len(parts), func(_, i int) error {
		t.packCells(parts[i], func(message []byte) {
			sending.Lock()
			defer sending.Unlock()
			t.send(Cells, 0, message)
		})
		return nil
	})
}

func (t *task) packCells(listed []*candidate, send func([]byte)) {
	var (
		batch    wire.Cells
		region   cube.Region
		measures []cube.Value
	)
	add := func(region cube.Region, first int, signals []cube.Value) {
		measures = measures[:0]
		for number := range t.Signals {
			switch {
			case t.Signals[number].Hidden:
			case number >= first && number-first < len(signals):
				measures = append(measures, signals[number-first])
			default:
				measures = append(measures, cube.Value{})
			}
		}
		batch.AddAndSend(cube.Cell{Region: region, Measures: measures}, send)
	}
	keys := t.Details()
	for _, c := range listed {
		region = t.slices.Dictionary.Region(region, c.items)
		add(region, 0, c.signals)
		for _, row := range c.details {
			finer := region
			for i, key := range keys {
				finer = finer.With(key.Name, row[i])
			}
			add(finer, t.Models[t.Detailed].First, row[len(keys):])
		}
	}
	batch.Send(send)
}
