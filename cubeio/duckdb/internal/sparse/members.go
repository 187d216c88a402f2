package sparse

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Member is a file of a table whose partitions are known from its metadata, and not from its folders.
type Member struct {
	Path string
	// Partition is folders named key=value, of which DuckDB is to make columns.
	Partition string
}

func (m Member) localPath(folder string, number int) string {
	return filepath.Join(folder, strconv.Itoa(number), m.Partition, filepath.Base(m.Path))
}

// Place returns for each member a local file in the folders of its partition: a stand-in, a link
// or a copy. A nil Table copies what is in object storage, to below the scratch folder.
// For a missing file, the error is a [fs.PathError] with its path.
func (t *Table) Place(ctx context.Context, members []Member, scratch string) ([]string, error) {
	folder, err := os.MkdirTemp(scratch, "members-")
	if err != nil {
		return nil, err
	}
	if folder, err = filepath.Abs(folder); err != nil {
		return nil, err
	}
	byRanges := t != nil && slices.ContainsFunc(members, func(m Member) bool { return storage.IsRemote(m.Path) })
	locals := make([]string, len(members))
	files, err := describeAll(ctx, len(members), func(ctx context.Context, i int) (f *file, err error) {
		locals[i] = members[i].localPath(folder, i)
		if byRanges {
			if f, err = describeWhole(ctx, members[i].Path, locals[i]); f != nil || err != nil {
				return f, err
			}
		}
		locals[i], err = members[i].bring(ctx, locals[i])
		if errors.Is(err, fs.ErrNotExist) {
			err = &fs.PathError{Op: "open", Path: members[i].Path, Err: fs.ErrNotExist}
		}
		return nil, err
	})
	if t == nil || err != nil {
		return locals, err
	}
	t.local, t.members = !byRanges, map[string]Member{}
	for i, m := range members {
		t.members[locals[i]] = m
	}
	t.standIns = slices.DeleteFunc(files, func(f *file) bool { return f == nil })
	if byRanges {
		err = t.keepPlansWritable(ctx)
	}
	return locals, err
}

// bring makes the whole file readable at local, unless it will do where it is, and returns where it is read.
func (m Member) bring(ctx context.Context, local string) (string, error) {
	if storage.IsRemote(m.Path) {
		return local, storage.Copy(ctx, m.Path, local, storage.Scratch)
	}
	if _, err := os.Stat(m.Path); err != nil || m.Partition == "" {
		return m.Path, err
	}
	if err := os.MkdirAll(filepath.Dir(local), 0o700); err != nil {
		return "", err
	}
	return local, os.Symlink(m.Path, local)
}

// partitions returns those of the members, by their paths.
func (t *Table) partitions() map[string]string {
	partitions := map[string]string{}
	for _, m := range t.members {
		partitions[m.Path] = m.Partition
	}
	return partitions
}

// localPath returns where a task keeps its stand-in for a file.
func (d division) localPath(folder string, number int, path string) string {
	if partition, ok := d.Partitions[path]; ok {
		return Member{path, partition}.localPath(folder, number)
	}
	return standInPath(folder, number, path)
}
