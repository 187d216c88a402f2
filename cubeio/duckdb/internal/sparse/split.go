package sparse

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

const (
	// partBytes is about the most that a task fetches to its disk, unless a row group is larger.
	partBytes = 256 << 20
	mostParts = 16384
)

// Piece is the row groups of a file from First up to End.
type Piece struct {
	File       storage.Snapshot
	First, End int
	Rows       int64
	// Scan is the position of the file's [Group] in the view.
	Scan int
}

// blank is a file without rows. A task gets one for each group, so that none of the view's scans
// is left without a file. List is how the view names the group.
type blank struct{ Path, Footer, List string }

// division is a table in parts.
type division struct {
	View   string
	Blanks []blank
	Parts  [][]Piece
	// Partitions has that of each file that is a [Member].
	Partitions map[string]string
}

// Split divides the row groups that a query reads into parts, for workers to scan.
func (t *Table) Split(ctx context.Context, sql string, workers slicing.Workers) (slicing.Division, error) {
	switch {
	case t == nil || t.view == "":
		return slicing.Division{}, nil
	case workers.Run == nil:
		return slicing.Division{Obstacle: "the workers have no DuckDB; give them a --worker-binary built with cgo, in an image that has the C++ library"}, nil
	case t.local && !workers.SharedPaths:
		return slicing.Division{Obstacle: "the workers cannot reach it; move it to object storage, or pass --shared-paths if they mount it at the same place"}, nil
	}
	files, err := t.files(ctx)
	if err != nil {
		return slicing.Division{}, err
	}
	if slices.Contains(files, nil) {
		return slicing.Division{Obstacle: "not all of it is plain Parquet, which can be read by ranges"}, nil
	}
	// Once optimized, a plan may have a constant where the query asks for something of all rows.
	written, err := t.plan(ctx, sql, false)
	if err != nil || !written.rowByRow() {
		return slicing.Division{Obstacle: "a column or condition depends on other rows than its own"}, err
	}
	p, err := t.plan(ctx, sql, true)
	if err != nil || !p.readsOnly(files) {
		return slicing.Division{Obstacle: "DuckDB does not name its files as they are listed"}, err
	}
	if workers.Sparing && !t.local && t.holds(p) {
		return slicing.Division{}, nil
	}
	d := division{View: t.view, Blanks: t.blanks(files), Parts: deal(p.needs(files), workers.Parts)}
	d.Partitions = t.partitions()
	var encoded bytes.Buffer
	err = gob.NewEncoder(&encoded).Encode(d)
	return slicing.Division{Parts: len(d.Parts), Encoded: encoded.Bytes()}, err
}

func (t *Table) holds(p plan) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return len(missing(p.needs(t.standIns))) == 0
}

// files describes the table's files, group by group. One that cannot be read by ranges is nil.
func (t *Table) files(ctx context.Context) ([]*file, error) {
	var paths []string
	var scans []int
	for scan, g := range t.groups {
		paths = append(paths, g.Paths...)
		scans = append(scans, slices.Repeat([]int{scan}, len(g.Paths))...)
	}
	standIns := map[string]*file{}
	for _, f := range t.standIns {
		standIns[f.local] = f
	}
	return describeAll(ctx, len(paths), func(ctx context.Context, i int) (f *file, err error) {
		if f = standIns[paths[i]]; t.local {
			f, err = t.describeLocal(ctx, paths[i])
		}
		if f != nil {
			f.scan = scans[i]
		}
		return f, err
	})
}

// describeLocal describes a file that needs no stand-in, and so was not looked at before.
func (t *Table) describeLocal(ctx context.Context, path string) (*file, error) {
	absolute, err := filepath.Abs(path)
	source := absolute
	if member, ok := t.members[path]; ok {
		source = member.Path
	} else if err != nil || strings.HasPrefix(path, filepath.Dir(t.folder)) { // a copy, of a pipe or a compressed file
		return nil, err
	}
	f, err := describeWhole(ctx, source, "")
	if f != nil {
		f.local = absolute
	}
	return f, err
}

func (t *Table) blanks(files []*file) []blank {
	all := make([]blank, len(t.groups))
	for _, f := range slices.Backward(files) {
		all[f.scan] = blank{f.source.Path, f.blank, t.groups[f.scan].List}
	}
	return all
}

// deal cuts row groups, in their order, into parts with about as many rows each.
func deal(needs []need, wanted int) (parts [][]Piece) {
	needs = slices.DeleteFunc(needs, func(n need) bool { return n.empty })
	var rows, size, dealt int64
	for _, n := range needs {
		rows += n.file.groups[n.group].rows
		for _, c := range n.chunks {
			size += c.end - c.start
		}
	}
	count, current := min(max(int64(wanted), size/partBytes+1), mostParts), int64(-1)
	for _, n := range needs {
		own := n.file.groups[n.group].rows
		if part := (dealt + own/2) * count / (rows + 1); part != current {
			parts, current = append(parts, nil), part
		}
		pieces := &parts[len(parts)-1]
		if last := len(*pieces) - 1; last < 0 || (*pieces)[last].File != n.file.source ||
			(*pieces)[last].End != n.group {
			*pieces = append(*pieces, Piece{File: n.file.source, First: n.group, Scan: n.file.scan})
		}
		last := &(*pieces)[len(*pieces)-1]
		last.End, last.Rows, dealt = n.group+1, last.Rows+own, dealt+own
	}
	return parts
}

// Take makes the table one part of a division. It returns the statement that makes the launcher's
// view of just that part; list turns paths into SQL.
func (t *Table) Take(ctx context.Context, from slicing.Division, part int, list func(paths []string) string) (string, error) {
	var d division
	folder, err := filepath.Abs(t.folder)
	if err = errors.Join(err, gob.NewDecoder(bytes.NewReader(from.Encoded)).Decode(&d)); err != nil {
		return "", err
	}
	paths := make([][]string, len(d.Blanks))
	for i, b := range d.Blanks {
		paths[i] = []string{d.localPath(folder, i, b.Path)}
		if err := writeStandIn(paths[i][0], int64(len(magic)), []byte(b.Footer)); err != nil {
			return "", err
		}
	}
	pieces := d.Parts[part]
	t.standIns, err = describeAll(ctx, len(pieces), func(ctx context.Context, i int) (*file, error) {
		return pieces[i].open(ctx, d.localPath(folder, len(d.Blanks)+i, pieces[i].File.Path))
	})
	if err != nil {
		return "", err
	}
	for i, f := range t.standIns {
		paths[pieces[i].Scan] = append(paths[pieces[i].Scan], f.local)
	}
	var replacements []string
	for i, b := range d.Blanks {
		replacements = append(replacements, b.List, list(paths[i]))
	}
	return strings.NewReplacer(replacements...).Replace(d.View), nil
}

// open makes a piece's stand-in. An object is pinned to its version; a shared file has none, and
// so must at least have the size and the rows that the launcher saw.
func (p Piece) open(ctx context.Context, local string) (*file, error) {
	now, err := storage.Stat(ctx, p.File.Path)
	if err != nil {
		return nil, fmt.Errorf("a worker cannot read the input: %w", err)
	}
	f, err := describe(ctx, p, local)
	for g := 0; err == nil && g < len(f.groups); g++ {
		p.Rows -= f.groups[g].rows
	}
	if now != p.File || errors.Is(err, errUnfit) || err == nil && p.Rows != 0 {
		return nil, fmt.Errorf("%s changed while it was being read; run again once it is no longer written", p.File.Path)
	}
	return f, err
}
