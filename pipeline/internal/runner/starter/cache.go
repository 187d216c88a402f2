package starter

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

const (
	// keptPrograms lets a few launchers share a machine without filling its disk.
	keptPrograms = 4
	// programSuffix ends the name of a program whose hash has been checked.
	programSuffix = ".worker"
	// uploadPatience ends the wait for a launcher that was killed.
	uploadPatience = 30 * time.Minute
)

// Find returns the path of the program that a script names. It is put into the cache, a folder,
// from the first of the local files that is that program, or else from the launcher.
func Find(ctx context.Context, script, cache string, local ...string) (string, error) {
	t, err := readTicket(script)
	if err != nil {
		return "", err
	}
	if err := makePrivate(cache); err != nil {
		return "", err
	}
	program := filepath.Join(cache, t.SHA256+programSuffix)
	if touch(program) {
		return program, nil
	}
	source, err := t.source(ctx, local)
	if err != nil {
		return "", err
	}
	// A machine's workers start together, and one of them fetches for all.
	lock := flock.New(filepath.Join(cache, storage.LockName))
	if _, err := lock.TryLockContext(ctx, pollInterval/10); err != nil {
		return "", err
	}
	defer func() { _ = lock.Unlock() }()
	if touch(program) {
		return program, nil
	}
	evict(cache)
	return program, t.fetch(ctx, source, program)
}

// makePrivate refuses a folder in which another user could have put a program.
func makePrivate(cache string) error {
	const private = 0o700
	if err := os.MkdirAll(cache, private); err != nil {
		return err
	}
	folder, err := os.Lstat(cache)
	if err != nil {
		return err
	}
	if !folder.IsDir() || folder.Mode().Perm() != private || !isOwn(folder) {
		return fmt.Errorf("other users can write to %s, the cache of workers; remove it", cache)
	}
	return nil
}

// touch reports whether a file exists, and marks it as used now.
func touch(path string) bool {
	now := time.Now()
	return os.Chtimes(path, now, now) == nil
}

// source returns a path at which the program can be read.
func (t ticket) source(ctx context.Context, local []string) (string, error) {
	if i := slices.IndexFunc(local, t.matches); i >= 0 {
		return local[i], nil
	}
	if _, err := storage.Size(ctx, t.Request); err != nil { // object stores limit the writes to one name
		if err := storage.WriteFile(ctx, t.Request, storage.Scratch, []byte(t.SHA256)); err != nil {
			return "", fmt.Errorf("asking the launcher for the worker: %w", err)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, uploadPatience)
	defer cancel()
	if err := await(ctx, t.Program); err != nil {
		return "", fmt.Errorf("waiting for the launcher to write %s: %w", t.Program, err)
	}
	return t.Program, nil
}

func (t ticket) matches(path string) bool {
	if file, err := os.Stat(path); err != nil || file.Size() != t.Size {
		return false
	}
	hash, _, err := digest(path)
	return err == nil && hash == t.SHA256
}

// fetch gives the program its name only once it is known to be the launcher's.
func (t ticket) fetch(ctx context.Context, source, program string) error {
	unchecked := filepath.Join(filepath.Dir(program), "unchecked")
	if err := storage.Copy(ctx, source, unchecked, storage.Durable); err != nil {
		return fmt.Errorf("fetching the worker: %w", err)
	}
	if !t.matches(unchecked) {
		return errors.Join(fmt.Errorf("%s is not the worker that the job names", source), os.Remove(unchecked))
	}
	if err := os.Chmod(unchecked, 0o700); err != nil {
		return err
	}
	return os.Rename(unchecked, program)
}

// evict makes room for one more program. One that is running does not need its file.
func evict(cache string) {
	entries, _ := os.ReadDir(cache)
	var programs []os.FileInfo
	for _, entry := range entries {
		file, err := entry.Info()
		switch {
		case err != nil || entry.Name() == storage.LockName:
		case filepath.Ext(entry.Name()) == programSuffix:
			programs = append(programs, file)
		default: // left by a starter that was killed
			_ = os.Remove(filepath.Join(cache, entry.Name()))
		}
	}
	slices.SortFunc(programs, func(a, b os.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, old := range programs[min(len(programs), keptPrograms-1):] {
		_ = os.Remove(filepath.Join(cache, old.Name()))
	}
}
