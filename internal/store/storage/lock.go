package storage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// LockName is the file that [Lock] keeps in a folder. On a local disk it stays there when unlocked.
const LockName = ".lock"

// ErrLocked matches the error of [Lock] when another writer has the folder.
var ErrLocked = errors.New("another run is writing there; wait until it ends, or choose another folder")

// Hold is a writer's claim to a folder.
type Hold struct {
	confirm func(context.Context) error
	release func() error
}

// NewHold is for a [Remote], which says how its claim is confirmed and released.
func NewHold(confirm func(context.Context) error, release func() error) *Hold {
	return &Hold{confirm: confirm, release: release}
}

// Confirm fails if another writer has taken the folder over. Call it just before a write that
// counts, such as a manifest's: once it succeeds, nobody can take the folder for half a minute.
func (h *Hold) Confirm(ctx context.Context) error { return h.confirm(ctx) }

// Release lets other writers in. It too reports a folder that was taken over.
func (h *Hold) Release() error { return h.release() }

// Lock reserves a folder, which it creates if need be, for one writer. It does not queue: if a
// living writer has the folder, also one in this process, the error matches [ErrLocked].
//
// A killed writer leaves nothing stuck. On a local disk the system frees its lock at once. In object
// storage its lease stops being renewed, and Lock takes that over after watching it for half a minute.
// So a writer that stalls for as long can lose the folder; see [Hold.Confirm].
func Lock(ctx context.Context, folder string) (hold *Hold, err error) {
	if IsRemote(folder) {
		hold, err = remote.Lock(ctx, Join(folder, LockName))
	} else {
		hold, err = lockFile(filepath.Join(folder, LockName))
	}
	if err != nil {
		return nil, fmt.Errorf("locking %s: %w", folder, err)
	}
	return hold, nil
}

func lockFile(path string) (*Hold, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	lock := flock.New(path, flock.SetPermissions(0o644))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		err = ErrLocked
	}
	return &Hold{confirm: func(context.Context) error { return nil }, release: lock.Unlock}, err
}
