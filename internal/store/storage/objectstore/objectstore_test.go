package objectstore_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/objectstore"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

var gcs storagetest.GCS

func TestMain(m *testing.M) {
	testenv.Offline()
	gcs = storagetest.ServeGCS()
	defer gcs.Close()
	m.Run()
}

func TestLocalDisk(t *testing.T) { storagetest.Exam(t, t.TempDir()) }

func TestCloudStorage(t *testing.T) { storagetest.Exam(t, storagetest.Folder()) }

func TestForbiddenIsNotMissing(t *testing.T) {
	_, err := storage.ReadFile(t.Context(), "gs://"+storagetest.Forbidden+"/manifest.json")
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestMistakenPathsAreRefused(t *testing.T) {
	_, absent := storage.List(t.Context(), "gs://absent/folder")
	_, scheme := storage.ReadFile(t.Context(), "ftp://server/file")
	_, nameless := storage.List(t.Context(), "gs:///folder")
	for want, err := range map[string]error{
		"does not exist": absent, "ftp://server/file": scheme, "gs://bucket/path": nameless,
		"whole bucket": storage.RemoveAll(t.Context(), "gs://bucket/"),
	} {
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGzippedObjectIsReadWholeOrNotAtAll(t *testing.T) {
	var text, stored bytes.Buffer
	for i := range 20000 {
		fmt.Fprintln(&text, i)
	}
	w := gzip.NewWriter(&stored)
	_, _ = w.Write(text.Bytes())
	_ = w.Close()
	for name, c := range map[string]struct{ stored, want []byte }{
		"whole": {stored.Bytes(), text.Bytes()}, "cut": {stored.Bytes()[:stored.Len()/2], nil},
	} {
		path, local := storage.Join(storagetest.Folder(), name+storagetest.Gzipped), filepath.Join(t.TempDir(), "copy")
		if err := storage.WriteFile(t.Context(), path, storage.Scratch, c.stored); err != nil {
			t.Fatal(err)
		}
		err := storage.Copy(t.Context(), path, local, storage.Scratch)
		if got, _ := os.ReadFile(local); !bytes.Equal(got, c.want) || (err != nil) != (c.want == nil) {
			t.Errorf("%s: got %d bytes and %v, want %d", name, len(got), err, len(c.want))
		}
	}
}

func TestEarlyEndIsNotTheEndOfTheFile(t *testing.T) {
	path := storage.Join(storagetest.Folder(), "rows")
	if err := storage.WriteFile(t.Context(), path, storage.Scratch, []byte("0123456789")); err != nil {
		t.Fatal(err)
	}
	file, err := storage.Open(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	for _, size := range []int64{4, 0} { // behind the server's back, so the generation stays
		if err := os.Truncate(filepath.Join(gcs.Root, strings.TrimPrefix(path, "gs://")), size); err != nil {
			t.Fatal(err)
		}
		if _, err := file.ReadAt(make([]byte, 10), 0); err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d bytes of 10 give %v", size, err)
		}
	}
}

func TestAbandonedLeaseIsTakenOver(t *testing.T) {
	path := storage.Join(storagetest.Folder(), storage.LockName)
	stalled, err := objectstore.TakeLease(t.Context(), path, time.Hour) // renews too seldom for the next one
	if err != nil {
		t.Fatal(err)
	}
	successor, err := objectstore.TakeLease(t.Context(), path, 50*time.Millisecond)
	if err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{stalled.Confirm(t.Context()), stalled.Release()} {
		if err == nil || !strings.Contains(err.Error(), "took the folder over") {
			t.Errorf("the stalled writer got %v", err)
		}
	}
	if _, err := objectstore.TakeLease(t.Context(), path, 10*time.Second); !errors.Is(err, storage.ErrLocked) {
		t.Errorf("a third writer got %v", err)
	}
	if err := errors.Join(successor.Confirm(t.Context()), successor.Release()); err != nil {
		t.Error(err)
	}
}
