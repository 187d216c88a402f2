package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
)

// Snapshot is a file as it was when [Stat] saw it. If an object is replaced after that, reading
// fails instead of mixing the pieces of two. A Snapshot with only a Path reads whatever is there.
type Snapshot struct {
	Path string
	// Size is the number of bytes stored.
	Size int64
	// Version is an object's generation in Cloud Storage, or its entity tag in S3.
	Version string
	// Gzipped marks an object stored with Content-Encoding: gzip. Only [Open] can read that.
	Gzipped bool
}

// ErrCutShort does not match io.EOF, which readers would take for the end of the file.
var ErrCutShort = errors.New("the data ended early; run again, and check the file if it fails again")

// Stat describes a file. A missing one gives an error that matches [fs.ErrNotExist].
func Stat(ctx context.Context, path string) (Snapshot, error) {
	if IsRemote(path) {
		return remote.Stat(ctx, path)
	}
	info, err := os.Stat(path)
	if err != nil {
		return Snapshot{}, err
	}
	return Snapshot{Path: path, Size: info.Size()}, nil
}

// ReadAt fills p with the bytes from an offset on, in one request. Fewer bytes are an error.
func (s Snapshot) ReadAt(ctx context.Context, p []byte, offset int64) error {
	if len(p) == 0 {
		return nil
	}
	if IsRemote(s.Path) {
		return remote.ReadAt(ctx, s, p, offset)
	}
	file, err := os.Open(s.Path)
	if err != nil {
		return err
	}
	_, err = file.ReadAt(p, offset)
	if errors.Is(err, io.EOF) {
		err = &fs.PathError{Op: "read", Path: s.Path, Err: ErrCutShort}
	}
	return errors.Join(err, file.Close())
}
