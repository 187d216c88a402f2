package storagetest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	_ "github.com/hocabeam/hocabeam/internal/store/storage/objectstore" // for the mock's URLs
)

// Exam checks that the functions of package storage behave in an empty folder as they promise.
func Exam(t *testing.T, folder string) {
	for name, question := range map[string]func(*testing.T, string){
		"missing": missing, "ranges": ranges, "failed write": failedWrite, "folders": folders, "lock": lock, "replaced": replaced,
	} {
		t.Run(name, func(t *testing.T) { question(t, storage.Join(folder, name)) })
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func missing(t *testing.T, path string) {
	_, openErr := storage.Open(t.Context(), path)
	_, readErr := storage.ReadFile(t.Context(), path)
	if !errors.Is(openErr, fs.ErrNotExist) || !errors.Is(readErr, fs.ErrNotExist) {
		t.Errorf("open: %v; read: %v", openErr, readErr)
	}
	if names, err := storage.List(t.Context(), path); err != nil || len(names) > 0 {
		t.Errorf("list: %v, %v", names, err)
	}
	must(t, storage.RemoveAll(t.Context(), path))
}

func ranges(t *testing.T, folder string) {
	// The file is too large for one request, and its name is not one for a URL.
	original, path := storage.Join(folder, "original"), storage.Join(folder, "a b?c#d%41é")
	contents := bytes.Repeat([]byte("0123456789"), 1_800_000)
	must(t, storage.WriteFile(t.Context(), original, storage.Durable, contents))
	must(t, storage.Copy(t.Context(), original, path, storage.Scratch))
	file, err := storage.Open(t.Context(), path)
	must(t, err)
	defer func() { must(t, file.Close()) }()
	if size, err := file.Seek(0, io.SeekEnd); err != nil || size != int64(len(contents)) {
		t.Errorf("size: %d, %v", size, err)
	}
	piece := make([]byte, 4)
	if _, err := file.ReadAt(piece, 17_000_003); err != nil || string(piece) != "3456" {
		t.Errorf("the middle: %q, %v", piece, err)
	}
	if n, err := file.ReadAt(piece, int64(len(contents))-2); !errors.Is(err, io.EOF) || string(piece[:n]) != "89" {
		t.Errorf("the end: %q, %v", piece[:n], err)
	}
}

// replaced holds for a local file too, which stays open under its old name.
func replaced(t *testing.T, path string) {
	must(t, storage.WriteFile(t.Context(), path, storage.Scratch, []byte("old")))
	file, err := storage.Open(t.Context(), path)
	must(t, err)
	defer func() { must(t, file.Close()) }()
	must(t, storage.WriteFile(t.Context(), path, storage.Scratch, []byte("newer")))
	piece := make([]byte, 3)
	if _, err := file.ReadAt(piece, 0); string(piece) != "old" && !strings.Contains(fmt.Sprint(err), "was replaced") {
		t.Errorf("got %q, %v", piece, err)
	}
}

func failedWrite(t *testing.T, path string) {
	must(t, storage.WriteFile(t.Context(), path, storage.Durable, []byte("old")))
	broken := errors.New("broken")
	err := storage.Write(t.Context(), path, storage.Durable, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 4096))
		return errors.Join(err, broken)
	})
	if contents, _ := storage.ReadFile(t.Context(), path); !errors.Is(err, broken) || string(contents) != "old" {
		t.Errorf("the write gave %v and left %d bytes", err, len(contents))
	}
}

func folders(t *testing.T, folder string) {
	want := []string{"a", "ab"}
	paths := []string{"a/1", "a/deep/2", "ab/3"}
	for i := range 9 {
		want, paths = append(want, fmt.Sprint("f", i)), append(paths, fmt.Sprint("f", i))
	}
	for _, path := range paths {
		must(t, storage.WriteFile(t.Context(), storage.Join(folder, path), storage.Scratch, nil))
	}
	for _, step := range []struct {
		remove string
		left   []string
	}{{"none", want}, {"a", want[1:]}, {"f8", want[1:10]}, {"", nil}} {
		must(t, storage.RemoveAll(t.Context(), storage.Join(folder, step.remove)))
		if names, err := storage.List(t.Context(), folder); err != nil || !slices.Equal(names, step.left) {
			t.Errorf("after removing %q: %v, %v", step.remove, names, err)
		}
	}
}

func lock(t *testing.T, folder string) {
	var rivals sync.WaitGroup
	won := make(chan *storage.Hold, 4)
	for range cap(won) {
		rivals.Go(func() {
			if hold, err := storage.Lock(t.Context(), folder); err == nil {
				won <- hold
			} else if !errors.Is(err, storage.ErrLocked) {
				t.Error(err)
			}
		})
	}
	if rivals.Wait(); len(won) != 1 {
		t.Fatalf("%d writers have the folder", len(won))
	}
	if _, err := storage.Lock(t.Context(), folder); !errors.Is(err, storage.ErrLocked) {
		t.Errorf("a latecomer got %v", err)
	}
	must(t, (<-won).Release())
	hold, err := storage.Lock(t.Context(), folder)
	must(t, err)
	must(t, hold.Confirm(t.Context()))
	must(t, hold.Release())
}
