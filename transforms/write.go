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

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

func init() {
	beam.RegisterDoFn(&spreadFn{})
	beam.RegisterDoFn(&writeFn{})
	beam.RegisterDoFn(&receiptFn{})
}

// WriteParams are the parameters of [WriteCells].
type WriteParams struct {
	// Draft takes the cells. Commit it once the job has ended.
	Draft *cubeio.Draft
	// Files is the most files to write; 0 means one.
	Files int
	// WorkFolder, if set, is where the batches wait while links to them are shuffled, as Flink needs.
	// Every worker must reach it, and the caller empties it after the job.
	WorkFolder string
}

// WriteCells writes a PCollection<[]byte> of batches of cells into a draft. A bundle that runs
// twice replaces its own file, so no cell is ever there twice.
func WriteCells(s beam.Scope, cells beam.PCollection, params WriteParams) error {
	s = s.Scope("hocabeam.WriteCells")
	if params.Draft == nil || params.Files < 0 {
		return errors.New("transforms.WriteCells needs a draft, and a number of files that is not negative")
	}
	folder := params.Draft.Folder()
	spread := beam.GroupByKey(s, beam.ParDo(s, &spreadFn{max(1, params.Files), params.WorkFolder}, cells))
	writeReceipt(s, beam.ParDo(s, &writeFn{folder, params.WorkFolder, params.Draft.Schema()}, spread), folder)
	return nil
}

// writeReceipt lists in a folder the files of a PCollection<KV<int, []byte>>, once all are written.
func writeReceipt(s beam.Scope, written beam.PCollection, folder string) {
	beam.ParDo0(s, &receiptFn{Folder: folder}, beam.GroupByKey(s, beam.Flatten(s, written, seed(s, 1))))
}

// spreadFn keys a batch by its contents, which a retry does not change.
type spreadFn struct {
	Keys       int
	WorkFolder string
}

func (f *spreadFn) ProcessElement(ctx context.Context, batch []byte, send emit) error {
	out := newShuffler(f.WorkFolder, 0, send)
	out.add(ctx, int(crc32.ChecksumIEEE(batch)%uint32(f.Keys)), batch)
	return out.flush(ctx)
}

func partName(key int) string { return fmt.Sprintf("part-%05d.parquet", key) }

type writeFn struct {
	Folder, WorkFolder string
	Schema             cube.Schema
}

func (f *writeFn) ProcessElement(ctx context.Context, key int, next func(*[]byte) bool, send emit) error {
	batches, err := receive(ctx, f.WorkFolder, next)
	if err != nil {
		return err
	}
	file, err := cubefiles.NewManifest(f.Schema).WriteFile(ctx, f.Folder, partName(key), cellsOf(batches))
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
