package tabular

import (
	"context"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// partitionFolders returns the folders of a path that are named key=value, as Hive writes them.
func partitionFolders(path string) (folders []string) {
	parts := strings.Split(filepath.ToSlash(path), "/")
	for _, part := range parts[:len(parts)-1] {
		if strings.Index(part, "=") > 0 {
			folders = append(folders, part)
		}
	}
	return folders
}

// Partition is the column and value that a folder stands for. An empty value is NULL.
type Partition struct{ Key, Value string }

// Partitions returns those of a file's folders, from the outermost.
func Partitions(path string) (partitions []Partition) {
	for _, folder := range partitionFolders(path) {
		key, value, _ := strings.Cut(folder, "=")
		if unescaped, err := url.PathUnescape(value); err == nil {
			value = unescaped
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		partitions = append(partitions, Partition{key, value})
	}
	return partitions
}

func (t *table) readPartition(f *file, path string) error {
	for _, p := range Partitions(path) {
		names, _ := ColumnNames([]string{tidy(strings.ToValidUTF8(p.Key, "\uFFFD"))})
		i, err := t.columnFor(place{f, 1}, names[0], false)
		if err != nil {
			return err
		}
		if f.partition == nil {
			f.partition = map[int]string{}
		}
		f.partition[i] = tidy(strings.ToValidUTF8(p.Value, "\uFFFD"))
	}
	return nil
}

// localCopy returns a file in which the contents can be read at any position. A copy keeps the
// folders of its partition.
func (t *table) localCopy(ctx context.Context, contents *textfile.Bytes, path string) (string, error) {
	if contents.InPlace {
		return path, nil
	}
	folder, err := os.MkdirTemp(t.scratch, "copy-")
	if err != nil {
		return "", spoolError(err)
	}
	local := filepath.Join(folder, filepath.Join(partitionFolders(path)...), filepath.Base(path))
	return local, storage.Write(ctx, local, storage.Scratch, func(w io.Writer) error {
		_, err := io.Copy(w, contents)
		return err
	})
}
