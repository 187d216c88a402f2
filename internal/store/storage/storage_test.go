package storage_test

import (
	"errors"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/storage/storagetest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	testenv.Offline()
	gcs := storagetest.ServeGCS()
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

func TestAbandonedLeaseIsTakenOver(t *testing.T) {
	path := storage.Join(storagetest.Folder(), storage.LockName)
	stalled, err := storage.TakeLease(t.Context(), path, time.Hour) // renews too seldom for the next one
	if err != nil {
		t.Fatal(err)
	}
	unlock, err := storage.TakeLease(t.Context(), path, 50*time.Millisecond)
	if err != nil {
		t.Fatal(err)
	}
	if err := stalled(); err == nil || !strings.Contains(err.Error(), "took the folder over") {
		t.Errorf("the stalled writer got %v", err)
	}
	if _, err := storage.TakeLease(t.Context(), path, 10*time.Second); !errors.Is(err, storage.ErrLocked) {
		t.Errorf("a third writer got %v", err)
	}
	if err := unlock(); err != nil {
		t.Error(err)
	}
}
