package transforms

import (
	"context"
	"errors"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

func init() {
	beam.RegisterDoFn(&shardCellsFn{})
	beam.RegisterDoFn(&joinFn{})
	register.Emitter1[[]byte]()
}

// JoinParams are the parameters of [Join].
type JoinParams struct {
	// LeftMeasures and RightMeasures are the number of measures in each side's cells.
	LeftMeasures, RightMeasures int
	// KeepLeft and KeepRight keep the cells that only that side has, with NULL for the other's measures.
	KeepLeft, KeepRight bool
	// Shards is the number of keys over which the cells are spread; 0 means one.
	Shards int
	// WorkFolder is as in [WriteParams].
	WorkFolder string
}

// Join is the paper's global join: it matches the cells of two cellsets on all dimensions. NULL
// matches NULL, and generic matches generic.
//
// Both inputs and the output are PCollection<[]byte> of batches of cells. A joined cell has the
// left's measures and then the right's.
func Join(s beam.Scope, left, right beam.PCollection, params JoinParams) (beam.PCollection, error) {
	s = s.Scope("hocabeam.Join")
	if min(params.LeftMeasures, params.RightMeasures, params.Shards) < 0 {
		return beam.PCollection{}, errors.New("transforms.Join needs numbers of measures and shards that are not negative")
	}
	shards := max(1, params.Shards)
	both := beam.Flatten(s, beam.ParDo(s, &shardCellsFn{0, shards, params.WorkFolder}, left), beam.ParDo(s, &shardCellsFn{1, shards, params.WorkFolder}, right))
	return beam.ParDo(s, &joinFn{params}, beam.GroupByKey(s, both)), nil
}

// shardCellsFn splits a batch by region, and puts the number of its side after each part.
type shardCellsFn struct {
	Side, Shards int
	WorkFolder   string
}

func (f *shardCellsFn) ProcessElement(ctx context.Context, batch []byte, send emit) error {
	cells, err := UnpackCells(batch)
	if err != nil {
		return err
	}
	out := newShuffler(f.WorkFolder, 0, send)
	parts := make([]wire.Cells, f.Shards)
	for _, cell := range cells {
		parts[crc32.ChecksumIEEE([]byte(cell.Region.String()))%uint32(f.Shards)].Add(cell)
	}
	for key, part := range parts {
		if len(part.Buffer) > 0 {
			out.add(ctx, key, append(part.Buffer, byte(f.Side)))
		}
	}
	return out.flush(ctx)
}

type joinFn struct{ Params JoinParams }

func (f *joinFn) ProcessElement(ctx context.Context, _ int, next func(*[]byte) bool, send func([]byte)) error {
	widths := [2]int{f.Params.LeftMeasures, f.Params.RightMeasures}
	pairs := map[string][2]*cube.Cell{}
	messages, err := receive(ctx, f.Params.WorkFolder, next)
	if err != nil {
		return err
	}
	for _, message := range messages {
		side := message[len(message)-1]
		cells, err := UnpackCells(message[:len(message)-1])
		if err = errors.Join(err, context.Cause(ctx)); err != nil {
			return err
		}
		for i, cell := range cells {
			key := cell.Region.String()
			pair := pairs[key]
			if pair[side] != nil || len(cell.Measures) != widths[side] {
				return errors.New("a side of the join has the cell {" + key + "} twice, or with another number of measures")
			}
			pair[side] = &cells[i]
			pairs[key] = pair
		}
	}
	var batch wire.Cells
	for _, key := range slices.Sorted(maps.Keys(pairs)) {
		pair := pairs[key]
		if (pair[1] == nil && !f.Params.KeepLeft) || (pair[0] == nil && !f.Params.KeepRight) {
			continue
		}
		joined := cube.Cell{Measures: make([]cube.Value, widths[0]+widths[1])}
		for side, cell := range pair {
			if cell != nil {
				joined.Region = cell.Region
				copy(joined.Measures[side*widths[0]:], cell.Measures)
			}
		}
		batch.AddAndSend(joined, send)
	}
	batch.Send(send)
	return nil
}
