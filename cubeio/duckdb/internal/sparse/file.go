// Package sparse lets DuckDB, which has no object storage, read Parquet files there by ranges.
// Each file gets a local stand-in with its footer and a hole in place of its rows. Before a query
// runs, DuckDB's plan for it says which columns of which files to fill in.
//
// A hole is never taken for rows: a column chunk starts with a page header, and zeros are not one.
package sparse

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/parquet/metadata"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

const magic = "PAR1"

// errUnfit marks a file that cannot be read by ranges. It is read whole, by the code that can
// say what it is instead, or what is wrong with it.
var errUnfit = errors.New("its footer is not that of plain Parquet")

// file is a Parquet file, or some of its row groups.
type file struct {
	source storage.Snapshot
	// local is what DuckDB reads.
	local  string
	groups []group
	// blank is a footer with the file's schema and no rows.
	blank string
	// scan is the position of the file's [Group] in the view.
	scan int
}

// group is a row group.
type group struct {
	rows   int64
	chunks []chunk
	// extents are by column, for those whose statistics can be relied on.
	extents map[string]extent
}

// chunk is one column of a row group.
type chunk struct {
	// column is the outermost name in lower case, or "" if DuckDB may call it otherwise.
	column     string
	start, end int64
	filled     bool
}

// footer is a file's metadata, and the offset at which it begins.
type footer struct {
	*metadata.FileMetaData
	start int64
}

func readFooter(ctx context.Context, source storage.Snapshot) (f footer, err error) {
	var tail [8]byte
	if f.start = source.Size - int64(len(tail)); source.Gzipped || f.start < int64(len(magic)) {
		return f, errUnfit
	}
	if err := source.ReadAt(ctx, tail[:], f.start); err != nil {
		return f, err
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if f.start -= size; string(tail[4:]) != magic || f.start < int64(len(magic)) {
		return f, errUnfit
	}
	encoded := make([]byte, size)
	if err := source.ReadAt(ctx, encoded, f.start); err != nil {
		return f, err
	}
	if f.FileMetaData, err = metadata.NewFileMetaData(encoded, nil); err != nil || f.IsSetEncryptionAlgorithm() {
		return f, errUnfit
	}
	return f, nil
}

// layout lists the row groups. It also drops the footer's links to Bloom filters and page
// indexes, which are not fetched.
func (f footer) layout() ([]group, error) {
	names := map[string]int{}
	for i := range f.Schema.Root().NumFields() {
		names[strings.ToLower(f.Schema.Root().Field(i).Name())]++
	}
	groups, starts := make([]group, len(f.RowGroups)), []int64{f.start}
	for g, rowGroup := range f.RowGroups {
		groups[g] = group{rows: rowGroup.NumRows, extents: map[string]extent{}}
		for i, column := range rowGroup.Columns {
			about := column.MetaData
			if about == nil || column.GetFilePath() != "" || len(about.PathInSchema) == 0 {
				return nil, errUnfit
			}
			about.BloomFilterOffset, about.BloomFilterLength = nil, nil
			column.OffsetIndexOffset, column.OffsetIndexLength, column.ColumnIndexOffset, column.ColumnIndexLength = nil, nil, nil, nil
			c := chunk{column: strings.ToLower(about.PathInSchema[0]), start: about.DataPageOffset}
			if dictionary := about.GetDictionaryPageOffset(); dictionary >= int64(len(magic)) && (dictionary < c.start || c.start == 0) {
				c.start = dictionary
			}
			if c.end = c.start + about.TotalCompressedSize; c.start < 0 || c.end < c.start || c.end > f.start {
				return nil, errUnfit
			}
			if names[c.column] != 1 {
				c.column = ""
			}
			if known := about.Statistics; known != nil && c.column != "" && len(about.PathInSchema) == 1 {
				if e, ok := extentOf(f.Schema.Column(i), known.MinValue, known.MaxValue); ok {
					groups[g].extents[c.column] = e
				}
			}
			groups[g].chunks, starts = append(groups[g].chunks, c), append(starts, c.start)
		}
	}
	lengthen(groups, starts)
	return groups, nil
}

// lengthen adds to each chunk the dictionary's header, which old writers left out of its size.
func lengthen(groups []group, starts []int64) {
	const longestHeader = 100
	slices.Sort(starts)
	for _, g := range groups {
		for i, c := range g.chunks {
			next, _ := slices.BinarySearch(starts, c.end)
			g.chunks[i].end = min(c.end+longestHeader, starts[next])
		}
	}
}

// encode returns the end of a file that has only the row groups from first up to end.
func (f footer) encode(ctx context.Context, first, end int) ([]byte, error) {
	var groups []int
	for g := first; g < end; g++ {
		groups = append(groups, g)
	}
	subset, err := f.Subset(groups)
	if err != nil {
		return nil, errUnfit
	}
	encoded, err := subset.Serialize(ctx)
	if err != nil { // it has a type that is newer than the library
		return nil, errUnfit
	}
	return append(binary.LittleEndian.AppendUint32(encoded, uint32(len(encoded))), magic...), nil
}

// allGroups, as the end of a piece, stands for the number of the file's row groups.
const allGroups = -1

// describe reads a piece's footer. If local is not empty, it makes the stand-in there.
func describe(ctx context.Context, piece Piece, local string) (_ *file, err error) {
	defer func() {
		if recover() != nil { // the library meets some damaged footers so
			err = errUnfit
		}
	}()
	f, err := readFooter(ctx, piece.File)
	if err != nil {
		return nil, err
	}
	groups, err := f.layout()
	if err != nil {
		return nil, err
	}
	if piece.End == allGroups {
		piece.End = len(groups)
	}
	end, err := f.encode(ctx, piece.First, piece.End)
	if err != nil {
		return nil, err
	}
	f.FileMetaData.FileMetaData.KeyValueMetadata, f.CreatedBy = nil, nil // these differ between files of one schema
	blank, err := f.encode(ctx, 0, 0)
	if err == nil && local != "" {
		err = writeStandIn(local, f.start, end)
	}
	return &file{source: piece.File, local: local, groups: groups[piece.First:piece.End], blank: string(blank)}, err
}

func writeStandIn(path string, footerStart int64, end []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	_, headErr := out.WriteString(magic)
	_, err = out.WriteAt(end, footerStart)
	if err = errors.Join(headErr, err, out.Close()); err != nil {
		return fmt.Errorf("keeping a Parquet file's footer: %w; set TMPDIR to a folder with more room", err)
	}
	return nil
}

// partition returns the folders of a path that are named key=value.
func partition(path string) []string {
	parts := strings.Split(filepath.ToSlash(path), "/")
	return slices.DeleteFunc(parts[:len(parts)-1], func(part string) bool { return strings.Index(part, "=") <= 0 })
}

// standInPath keeps a file's name and partition, from which DuckDB makes columns.
func standInPath(folder string, number int, path string) string {
	return filepath.Join(folder, strconv.Itoa(number), filepath.Join(partition(path)...), filepath.Base(path))
}
