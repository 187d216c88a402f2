// Package lake reads the metadata of Delta and Iceberg tables: which Parquet files hold a table's
// current rows, and how the columns of those files map to the table's. It reads no rows itself,
// and no message of it quotes a value.
package lake

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Table is a table at its current snapshot.
type Table struct {
	// Snapshot names the format and the version, for users.
	Snapshot string
	Columns  []Field
	// Files are sorted by path.
	Files []File
	// NeedsIDs says that names do not tell which column of a file is which of the table.
	NeedsIDs bool
}

// File is a Parquet file with current rows.
type File struct {
	Path string
	// Partition has, by their names, the columns whose value is the same in all rows, as text that
	// SQL can cast. Nil is NULL. The file itself need not have these columns.
	Partition map[string]*string
}

// Field is a column, or a part of a nested one.
type Field struct {
	Name string
	// ID finds the field in a file that has field IDs. It is 0 if only names count.
	ID int
	// StoredAs are the names that the field may have in a file otherwise.
	StoredAs []string
	// Type is a type of SQL, or Struct, List or Map. It is empty for one that cannot be read.
	Type string
	// Fields are a struct's fields, a list's element, or a map's key and value.
	Fields []Field
	// Default is the value in the files that were written before the field was added. Nil is NULL.
	Default *string
}

// The nested types.
const (
	Struct = "STRUCT"
	List   = "LIST"
	Map    = "MAP"
)

// Open returns the table whose folder, or Iceberg metadata file, is at a path, or nil if there is none.
func Open(ctx context.Context, path string) (table *Table, err error) {
	if folder, name := split(path); icebergMetadata.MatchString(name) {
		table, err = openIcebergAt(ctx, folder, name)
	} else if found, names := formatOf(ctx, path, formats); found != nil {
		if found.open == nil {
			return nil, found.refuse(path)
		}
		table, err = found.open(ctx, path, names)
	}
	if err != nil || table == nil {
		return nil, err
	}
	slices.SortFunc(table.Files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	for i := 1; i < len(table.Files); i++ {
		if table.Files[i].Path == table.Files[i-1].Path {
			return nil, fault.Inputf("%s lists the file %s twice; %s", path, table.Files[i].Path, exportCure)
		}
	}
	if len(table.Columns) == 0 {
		return nil, damaged(path, errors.New("it has no columns"))
	}
	return table, nil
}

// exportCure serves for whatever cannot be read.
const exportCure = "export the table as plain Parquet with the engine that writes it"

func damaged(path string, cause error) error {
	return fault.Inputf("%s cannot be read: %w; copy the table again, or restore it", path, cause)
}

// Missing is the error for a file that a table's metadata names, but which is not there.
func Missing(path string) error {
	return fault.Inputf("%s belongs to the table, but does not exist; if the table was copied, copy all of it, "+
		"and if it was just cleaned up, run again", path)
}

func readFile(ctx context.Context, path string) ([]byte, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	contents, err := storage.ReadFile(ctx, path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, Missing(path)
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.Input(err)
	}
	return contents, err
}

// requests is how many files are read at once.
const requests = 16

// mapAll applies read to all inputs side by side, and keeps their order.
func mapAll[In, Out any](ctx context.Context, inputs []In, read func(context.Context, In) (Out, error)) ([]Out, error) {
	outputs := make([]Out, len(inputs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(requests)
	for i, input := range inputs {
		group.Go(func() (err error) {
			outputs[i], err = read(ctx, input)
			return err
		})
	}
	return outputs, group.Wait()
}
