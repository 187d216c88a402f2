package gather

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/internal/base/progress"
)

// mostCopies bounds the room that they take on disk, as when a monitor goes through many periods.
const mostCopies = 8

// part is some files and columns of a scan, by their positions in ascending order.
type part struct{ files, columns []int }

func (p part) covers(other part) bool {
	return len(without(other.columns, p.columns)) == 0 && len(without(other.files, p.files)) == 0
}

func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func without(all, sorted []int) []int {
	return slices.DeleteFunc(slices.Clone(all), func(i int) bool {
		_, found := slices.BinarySearch(sorted, i)
		return found
	})
}

// extract is a part in one Parquet file, with its rows in the files' order.
type extract struct {
	part
	path string
}

func copiedName(column int) string { return fmt.Sprint("c", column) }

// covering returns a copy that has a part, or nil.
func (s *scan) covering(p part) *extract {
	for _, held := range slices.Backward(s.copies) {
		if held.covers(p) {
			return held
		}
	}
	return nil
}

// keep makes a copy the last used. It removes those that this makes needless, or too many.
func (s *scan) keep(held *extract) {
	var kept []*extract
	for i, other := range s.copies {
		switch {
		case other == held:
		case held.covers(other.part), len(s.copies)-i > mostCopies:
			_ = os.Remove(other.path) // or else it goes with the scratch folder
		default:
			kept = append(kept, other)
		}
	}
	s.copies = append(kept, held)
}

// extract copies a part. It adds the columns that earlier statements read, as later ones mostly ask for
// them again, one by one. If there is a copy of the same files, it reads only the columns which that lacks.
func (s *scan) extract(ctx context.Context, db *engine.DB, p part) (*extract, error) {
	progress.Report(ctx, "gathering columns of %d files", len(p.files))
	for _, held := range s.copies {
		p.columns = union(p.columns, held.columns)
	}
	at := slices.IndexFunc(s.copies, func(held *extract) bool { return slices.Equal(held.files, p.files) })
	if at < 0 {
		path, err := s.read(ctx, db, p)
		return &extract{p, path}, err
	}
	earlier := s.copies[at]
	p.columns = without(p.columns, earlier.columns)
	added, err := s.read(ctx, db, p)
	if err != nil {
		return nil, err
	}
	p.columns = union(p.columns, earlier.columns)
	both := fmt.Sprintf("SELECT COLUMNS('^c[0-9]+$') FROM %s AS earlier POSITIONAL JOIN %s AS added",
		plainScan(earlier.path), plainScan(added))
	path, err := write(ctx, db, both)
	return &extract{p, path}, errors.Join(err, os.Remove(added))
}

// read copies a part out of the files themselves.
func (s *scan) read(ctx context.Context, db *engine.DB, p part) (path string, err error) {
	var selected []string
	for _, c := range p.columns {
		selected = append(selected, engine.QuoteName(s.columns[c].Name)+" AS "+copiedName(c))
	}
	if selected == nil { // the rows are still to be counted
		selected = []string{"true AS present"}
	}
	query := "SELECT " + strings.Join(selected, ", ") + " FROM " + s.of(s.paths(p))
	if err := db.Input.Fill(ctx, query); err != nil {
		return "", err
	}
	return write(ctx, db, query)
}

func write(ctx context.Context, db *engine.DB, query string) (path string, err error) {
	out, err := os.CreateTemp(db.Scratch(), "gathered-*.parquet")
	if err != nil {
		return "", err
	}
	path = out.Name()
	// To keep the order, DuckDB takes time in the square of the number of files that fill a row group.
	statement := "COPY (" + query + ") TO " + engine.QuoteString(path) + " (FORMAT parquet, ROW_GROUP_SIZE 8192)"
	if err := errors.Join(out.Close(), db.Exec(ctx, statement)); err != nil {
		return "", errors.Join(err, os.RemoveAll(path))
	}
	return path, nil
}
