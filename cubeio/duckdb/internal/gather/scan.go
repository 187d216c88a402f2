package gather

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
)

const scanFunction = "read_parquet("

// scan is the call in the input's view that reads a group of files with one schema.
type scan struct {
	// written is the call, and options is what follows the list of files in it.
	written, options string
	files            []file
	columns          []column
	// copies has the one that was used last at its end.
	copies []*extract
}

type file struct {
	path string
	// sample is the first file of its partition.
	sample string
}

type column struct {
	engine.Column
	// ofPath says that the values come from the files' paths.
	ofPath bool
}

func newScan(ctx context.Context, db *engine.DB, view string, group sparse.Group) (*scan, error) {
	_, rest, found := strings.Cut(view, scanFunction+group.List)
	if !found {
		return nil, fmt.Errorf("internal error: the input's view does not read %s", group.Paths[0])
	}
	s := &scan{options: rest[:strings.Index(rest, ")")+1]}
	s.written = scanFunction + group.List + s.options
	samples := map[string]string{}
	for _, path := range group.Paths {
		path, err := filepath.Abs(path)
		if err != nil {
			return nil, err
		}
		partition := sparse.PartitionOf(path)
		if samples[partition] == "" {
			samples[partition] = path
		}
		s.files = append(s.files, file{path, samples[partition]})
	}
	stored, err := db.Describe(ctx, plainScan(s.files[0].path))
	if err != nil {
		return nil, err
	}
	all, err := db.Describe(ctx, s.of([]string{s.files[0].path}))
	for _, c := range all {
		s.columns = append(s.columns, column{Column: c, ofPath: !slices.Contains(stored, c)})
	}
	return s, err
}

func plainScan(path string) string {
	return scanFunction + engine.QuotePath(path) + ", hive_partitioning = false)"
}

// of returns the call for some of the files.
func (s *scan) of(paths []string) string { return scanFunction + engine.QuotePaths(paths) + s.options }

func (s *scan) samples() (paths []string) {
	for _, f := range s.files {
		if f.path == f.sample {
			paths = append(paths, f.path)
		}
	}
	return paths
}

// partOf returns what a statement reads of the scan. The columns of the paths always belong to it,
// since a plan no longer shows a condition that has served to choose the files.
func (s *scan) partOf(reads *sparse.Reads) (p part) {
	for i, f := range s.files {
		if reads.Files[f.sample] {
			p.files = append(p.files, i)
		}
	}
	for i, c := range s.columns {
		if c.ofPath || reads.Columns[strings.ToLower(c.Name)] {
			p.columns = append(p.columns, i)
		}
	}
	return p
}

func (s *scan) paths(p part) []string {
	paths := make([]string, len(p.files))
	for i, f := range p.files {
		paths[i] = s.files[f].path
	}
	return paths
}

// rowsFor returns the SQL that stands in for the scan in a statement. It makes a copy if that is needed.
func (s *scan) rowsFor(ctx context.Context, db *engine.DB, reads *sparse.Reads) (string, error) {
	needed := s.partOf(reads)
	if needed.files == nil {
		return "(SELECT " + s.selected(func(int) string { return "NULL" }) + " WHERE false)", nil
	}
	held := s.covering(needed)
	if held == nil && reads.FirstRows {
		return s.of(s.paths(needed)), nil
	}
	if held == nil {
		var err error
		if held, err = s.extract(ctx, db, needed); err != nil {
			return "", err
		}
	}
	s.keep(held)
	value := func(c int) string {
		if slices.Contains(held.columns, c) {
			return copiedName(c)
		}
		message := fmt.Sprintf("internal error: column %q was not gathered", s.columns[c].Name)
		return "error(" + engine.QuoteString(message) + ")"
	}
	return "(SELECT " + s.selected(value) + " FROM " + plainScan(held.path) + ")", nil
}

// selected gives a value for each column that column's type and name.
func (s *scan) selected(value func(column int) string) string {
	selected := make([]string, len(s.columns))
	for i, c := range s.columns {
		selected[i] = fmt.Sprintf("CAST(%s AS %s) AS %s", value(i), c.SQLType, engine.QuoteName(c.Name))
	}
	return strings.Join(selected, ", ")
}
