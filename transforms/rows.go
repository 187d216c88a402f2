package transforms

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/window"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/wire"
	"github.com/hocabeam/hocabeam/transforms/internal/structs"
)

func init() {
	beam.RegisterDoFn(&packRowsFn{})
	beam.RegisterDoFn(&writeRowsFn{})
}

// RowsParams are the parameters of [WriteRows].
type RowsParams struct {
	// Folder takes the table. It must be missing or empty, and every worker must reach it.
	Folder string
	// Files is the most files to write; 0 means 64. A task holds one file's rows in memory.
	Files int
}

// Table is a table that a job writes. Commit it once the job has ended.
type Table struct{ folder, work string }

// WriteRows writes a bounded PCollection of structs as a table of Parquet files, for a later job
// to crawl: a crawl's graph depends on its table, so the two cannot be one job.
//
// Each exported field is a column. It is a bool, a number, a string or a time.Time, or a pointer
// to one, which is NULL if it is nil. The tag `hocabeam:"name"` names the column, `hocabeam:"-"`
// leaves the field out, and `hocabeam:"name,date"` keeps only a time's calendar day.
// A bundle that runs twice adds no row twice.
func WriteRows(ctx context.Context, s beam.Scope, rows beam.PCollection, params RowsParams) (*Table, error) {
	s = s.Scope("hocabeam.WriteRows")
	if !rows.IsValid() || params.Folder == "" || params.Files < 0 {
		return nil, errors.New("transforms.WriteRows needs rows, a folder, and a number of files that is not negative")
	}
	columns, err := columnsOf(rows.Type().Type())
	if err != nil {
		return nil, err
	}
	folder, err := storage.Absolute(params.Folder)
	if err != nil {
		return nil, err
	}
	if names, err := storage.List(ctx, folder); err != nil {
		return nil, err
	} else if len(names) > 0 {
		return nil, fault.Inputf("%s holds %q, which would be read with the rows; name a new or empty folder", folder, names[0])
	}
	// While the work folder is there, the command line refuses the table as unfinished.
	t := &Table{folder, storage.Join(folder, cubefiles.NewGeneration())}
	if params.Files == 0 {
		params.Files = 64
	}
	batches := beam.ParDo(s, &packRowsFn{}, beam.WindowInto(s, window.NewGlobalWindows(), rows))
	// With the seed, a table without rows still gets a file that has its columns.
	spread := beam.Flatten(s, beam.ParDo(s, &spreadFn{params.Files, t.work}, batches), seed(s, 1))
	writeReceipt(s, beam.ParDo(s, &writeRowsFn{folder, t.work, columns}, beam.GroupByKey(s, spread)), t.work)
	return t, nil
}

func columnsOf(row reflect.Type) (columns []cube.Column, err error) {
	fields, err := structs.Fields(row)
	for _, f := range fields {
		if slices.ContainsFunc(columns, func(c cube.Column) bool { return strings.EqualFold(c.Name, f.Name) }) {
			return nil, fault.Inputf("two fields of %s are named %q, whatever the case; tag one with another name", row, f.Name)
		}
		columns = append(columns, f.Column)
	}
	return columns, err
}

// Commit removes the work files and returns the table's path, for duckdb.Open or the command line.
// It fails if the job did not run to its end, whatever its runner said.
func (t *Table) Commit(ctx context.Context) (string, error) {
	receipt, err := storage.ReadFile(ctx, storage.Join(t.work, cubefiles.ReceiptName))
	if err != nil {
		return "", fmt.Errorf("the job ended without writing all its rows to %s: %w", t.folder, err)
	}
	var files []cubefiles.File
	if err := json.Unmarshal(receipt, &files); err != nil {
		return "", err
	}
	names, err := storage.List(ctx, t.folder)
	for _, name := range names { // a step that was tried again may have spread the rows otherwise
		if strings.HasPrefix(name, "part-") && !slices.Contains(files, cubefiles.File{Path: name}) {
			err = errors.Join(err, storage.RemoveAll(ctx, storage.Join(t.folder, name)))
		}
	}
	if err != nil {
		return "", err
	}
	return t.folder, storage.RemoveAll(ctx, t.work)
}

type packRowsFn struct {
	fields []structs.Field
	batch  wire.Buffer
}

func (f *packRowsFn) ProcessElement(row beam.T, send func([]byte)) (err error) {
	fields := reflect.ValueOf(row)
	if f.fields == nil {
		if f.fields, err = structs.Fields(fields.Type()); err != nil {
			return err
		}
	}
	for _, field := range f.fields {
		value, err := field.Get(fields)
		if err != nil {
			return err
		}
		f.batch.Value(value)
	}
	if len(f.batch) >= wire.BatchSize {
		f.FinishBundle(send)
	}
	return nil
}

func (f *packRowsFn) FinishBundle(send func([]byte)) {
	if len(f.batch) > 0 {
		send(f.batch)
	}
	f.batch = nil
}

type writeRowsFn struct {
	Folder, WorkFolder string
	Columns            []cube.Column
}

func (f *writeRowsFn) ProcessElement(ctx context.Context, key int, next func(*[]byte) bool, send emit) error {
	batches, err := receive(ctx, f.WorkFolder, next)
	if err != nil {
		return err
	}
	slices.SortFunc(batches, bytes.Compare)
	err = storage.Write(ctx, storage.Join(f.Folder, partName(key)), storage.Durable, func(w io.Writer) error {
		return parquetrows.Write(w, f.Columns, func(add func([]cube.Value) error) (err error) {
			row := make([]cube.Value, len(f.Columns))
			for _, batch := range batches {
				for r := wire.NewReader(batch); r.More() && err == nil; err = errors.Join(add(row), r.Err()) {
					for i := range row {
						row[i] = r.Value()
					}
				}
			}
			return err
		})
	})
	if err != nil {
		return err
	}
	message, err := json.Marshal(cubefiles.File{Path: partName(key)})
	if err == nil {
		send(0, message)
	}
	return err
}
