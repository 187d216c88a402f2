package transforms

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

func init() {
	register.DoFn1x2[[]byte, int, []byte](&spreadFn{})
	register.DoFn4x1[context.Context, int, func(*[]byte) bool, emit, error](&writeFn{})
	register.DoFn3x1[context.Context, int, func(*[]byte) bool, error](&receiptFn{})
}

// WriteParams are the parameters of [WriteCells].
type WriteParams struct {
	// Draft takes the cells. Commit it once the job has ended.
	Draft *cubeio.Draft
	// Files is the most files to write; 0 means one.
	Files int
}

// WriteCells writes a PCollection<[]byte> of batches of cells into a draft. A bundle that runs
// twice replaces its own file, so no cell is ever there twice.
func WriteCells(s beam.Scope, cells beam.PCollection, params WriteParams) error {
	s = s.Scope("hocabeam.WriteCells")
	if params.Draft == nil || params.Files < 0 {
		return errors.New("transforms.WriteCells needs a draft, and a number of files that is not negative")
	}
	folder := params.Draft.Folder()
	spread := beam.GroupByKey(s, beam.ParDo(s, &spreadFn{Keys: max(1, params.Files)}, cells))
	written := beam.ParDo(s, &writeFn{Folder: folder, Schema: params.Draft.Schema()}, spread)
	beam.ParDo0(s, &receiptFn{Folder: folder}, beam.GroupByKey(s, beam.Flatten(s, written, seed(s, 1))))
	return nil
}

// spreadFn keys a batch by its contents, which a retry does not change.
type spreadFn struct{ Keys int }

func (f *spreadFn) ProcessElement(batch []byte) (int, []byte) {
	return int(crc32.ChecksumIEEE(batch) % uint32(f.Keys)), batch
}

type writeFn struct {
	Folder string
	Schema cube.Schema
}

func (f *writeFn) ProcessElement(ctx context.Context, key int, next func(*[]byte) bool, send emit) error {
	file, err := cubefiles.NewManifest(f.Schema).WriteFile(ctx, f.Folder, fmt.Sprintf("part-%05d.parquet", key), cellsOf(collect(next)))
	if err != nil {
		return err
	}
	crashpoint.Pass("part written")
	message, err := json.Marshal(file)
	if err == nil {
		send(0, message)
	}
	return err
}

type receiptFn struct{ Folder string }

func (f *receiptFn) ProcessElement(ctx context.Context, _ int, next func(*[]byte) bool) error {
	var files []cubefiles.File
	for _, message := range collect(next) {
		var file cubefiles.File
		if len(message) == 0 { // the seed, without which an empty result would leave no receipt
			continue
		}
		if err := json.Unmarshal(message, &file); err != nil {
			return err
		}
		files = append(files, file)
	}
	slices.SortFunc(files, func(a, b cubefiles.File) int { return strings.Compare(a.Path, b.Path) })
	receipt, err := json.Marshal(slices.Compact(files))
	if err != nil {
		return err
	}
	return storage.WriteFile(ctx, storage.Join(f.Folder, cubefiles.ReceiptName), storage.Scratch, receipt)
}
