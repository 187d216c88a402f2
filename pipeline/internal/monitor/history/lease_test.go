package history

import (
	"fmt"
	"strings"
	"testing"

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

func TestMonitorThatLostItsLeaseChangesNothing(t *testing.T) {
	ctx := t.Context()
	state, err := Open(ctx, storagetest.Folder())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = state.Close() }()
	othersChunk := state.Path(NewFolder(Chunks, "2026-01-31"), "leaves.parquet")
	for _, path := range []string{state.Path(storage.LockName), othersChunk} {
		if err := storage.WriteFile(ctx, path, storage.Scratch, []byte("another run's")); err != nil {
			t.Fatal(err)
		}
	}
	for _, err := range []error{state.Save(ctx), state.Sweep(ctx)} {
		if !strings.Contains(fmt.Sprint(err), "took the folder over") {
			t.Errorf("got %v", err)
		}
	}
	if names, err := storage.List(ctx, state.Path()); fmt.Sprint(names) != "[.lock chunks]" {
		t.Errorf("the folder holds %v: %v", names, err)
	}
}
