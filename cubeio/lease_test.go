package cubeio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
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

func TestWriterThatLostItsLeaseCommitsNothing(t *testing.T) {
	ctx, folder := t.Context(), storagetest.Folder()
	schema := cube.Schema{Measures: []cube.Measure{{Name: "n", Kind: cube.KindInt}}}
	holding := func(n int64) cube.Cellset {
		return cubeio.New(schema, []cube.Cell{{Measures: []cube.Value{cube.Int(n)}}}, cubeio.About{})
	}
	_, err := cubeio.Write(ctx, folder, holding(1), cubeio.About{})
	check(t, err)
	draft, err := cubeio.NewDraft(ctx, folder, schema)
	check(t, err)
	check(t, storage.WriteFile(ctx, storage.Join(folder, storage.LockName), storage.Scratch, []byte("another writer")))
	_, err = draft.CommitCells(ctx, holding(2), cubeio.About{})
	if _ = draft.Close(); !strings.Contains(fmt.Sprint(err), "took the folder over") || listing(t, folder) != "{} [1]\n" {
		t.Errorf("got %v, and the folder holds %s", err, listing(t, folder))
	}
}
