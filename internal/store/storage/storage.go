// Package storage reads and writes whole files by path, on a local disk or at gs:// and s3://
// URLs, which package objectstore serves. A file appears complete or not at all.
package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// IsRemote reports whether the path is a URL of object storage.
func IsRemote(path string) bool { return strings.Contains(path, "://") }

// Absolute lets workers with another working folder find a path.
func Absolute(path string) (string, error) {
	if IsRemote(path) {
		return path, nil
	}
	return filepath.Abs(path)
}

// Join joins a folder and names below it.
func Join(folder string, names ...string) string {
	if IsRemote(folder) {
		return strings.TrimRight(folder, "/") + "/" + strings.Join(names, "/")
	}
	return filepath.Join(append([]string{folder}, names...)...)
}

// File is an open file that can be read at any position, by several goroutines at once.
type File interface {
	io.ReaderAt
	io.Seeker
	io.Closer
}

// Open opens a file. A missing one gives an error that matches [fs.ErrNotExist].
func Open(ctx context.Context, path string) (File, error) {
	if IsRemote(path) {
		return remote.Open(ctx, path)
	}
	return os.Open(path)
}

// Size returns the number of bytes in a file.
func Size(ctx context.Context, path string) (int64, error) {
	file, err := Open(ctx, path)
	if err != nil {
		return 0, err
	}
	size, err := file.Seek(0, io.SeekEnd)
	return size, errors.Join(err, file.Close())
}

// ReadFile returns the contents of a file.
func ReadFile(ctx context.Context, path string) ([]byte, error) {
	if IsRemote(path) {
		return remote.ReadFile(ctx, path)
	}
	return os.ReadFile(path)
}

// Durability says whether a write must outlive a loss of power.
type Durability bool

// Work files are Scratch; what users keep is Durable.
const (
	Scratch Durability = false
	Durable Durability = true
)

// temporarySuffix ends the names of local files that are still being written.
const temporarySuffix = ".partial"

// IsPartial reports whether a name is one that [Write] uses on its way to the file of another name.
func IsPartial(name, file string) bool {
	return strings.HasPrefix(name, file+".") && strings.HasSuffix(name, temporarySuffix)
}

// Write creates or replaces a file, and its folders, with what fill writes. If fill fails, the
// path keeps what it had. Two writers of one path do not mix.
func Write(ctx context.Context, path string, durability Durability, fill func(io.Writer) error) (err error) {
	if IsRemote(path) {
		return remote.Write(ctx, path, fill)
	}
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	file, err := os.CreateTemp(folder, filepath.Base(path)+".*"+temporarySuffix)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = file.Close()
			_ = os.Remove(file.Name())
		}
	}()
	if err := errors.Join(file.Chmod(0o644), fill(struct{ io.Writer }{file})); err != nil {
		return err
	}
	if durability == Durable {
		if err := file.Sync(); err != nil {
			return err
		}
	}
	if err := file.Close(); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	if durability == Durable {
		syncFolder(folder)
	}
	return nil
}

// syncFolder does what it can: not every system can sync a folder.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// WriteFile is [Write] for contents that are at hand.
func WriteFile(ctx context.Context, path string, durability Durability, contents []byte) error {
	return Write(ctx, path, durability, func(w io.Writer) error {
		_, err := w.Write(contents)
		return err
	})
}

// List returns the sorted names of the files and folders in a folder; none if it is missing.
func List(ctx context.Context, folder string) ([]string, error) {
	if IsRemote(folder) {
		return remote.List(ctx, folder)
	}
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}

// RemoveAll removes a file, or a folder with all that it holds.
func RemoveAll(ctx context.Context, path string) error {
	if IsRemote(path) {
		return remote.RemoveAll(ctx, path)
	}
	return os.RemoveAll(path)
}

// Copy copies a file.
func Copy(ctx context.Context, from, to string, durability Durability) error {
	source, err := Open(ctx, from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	size, err := source.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	return Write(ctx, to, durability, func(w io.Writer) error {
		_, err := io.CopyBuffer(w, io.NewSectionReader(source, 0, size), make([]byte, min(size+1, 8<<20)))
		return err
	})
}
