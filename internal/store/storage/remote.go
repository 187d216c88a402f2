package storage

import (
	"context"
	"errors"
	"io"
)

// Remote does for URLs what this package's functions of the same names do for local paths.
type Remote interface {
	Open(ctx context.Context, path string) (File, error)
	Stat(ctx context.Context, path string) (Snapshot, error)
	ReadAt(ctx context.Context, file Snapshot, p []byte, offset int64) error
	ReadFile(ctx context.Context, path string) ([]byte, error)
	Write(ctx context.Context, path string, fill func(io.Writer) error) error
	List(ctx context.Context, folder string) ([]string, error)
	RemoveAll(ctx context.Context, path string) error
	// Lock takes the path of the lock itself, and not of its folder.
	Lock(ctx context.Context, path string) (*Hold, error)
}

// remote is nil only in tests of internal packages. Those that use URLs import objectstore.
var remote Remote

// Register is for package objectstore, which calls it as the program starts.
func Register(r Remote) { remote = r }

// ErrDenied is matched by the error for a request that object storage forbids. To those who may not
// list a bucket, that is also its answer for an object that does not exist.
var ErrDenied = errors.New("access is denied")
