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

// Lock reserves a folder, which it creates if need be, for one writer. It does not queue: if a
// living writer has the folder, also one in this process, the error matches [ErrLocked].
//
// A killed writer leaves nothing stuck. On a local disk the system frees its lock at once. In object
// storage its lease stops being renewed, and Lock takes that over after watching it for half a minute.
// So a writer that stalls for as long can lose the folder, and then unlock says so.
func Lock(ctx context.Context, folder string) (unlock func() error, err error) {
	if IsRemote(folder) {
		unlock, err = takeLease(ctx, Join(folder, LockName), leaseTerm)
	} else {
		unlock, err = lockFile(filepath.Join(folder, LockName))
	}
	if err != nil {
		return nil, fmt.Errorf("locking %s: %w", folder, err)
	}
	return unlock, nil
}

func lockFile(path string) (func() error, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	lock := flock.New(path, flock.SetPermissions(0o644))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		err = ErrLocked
	}
	return lock.Unlock, err
}
