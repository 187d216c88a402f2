package transforms_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/direct" //nolint:staticcheck // the other local runner opens a socket

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/transforms"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestOwnPipelineJoinsItsCellsWithAStoredCube(t *testing.T) {
	ctx, folder := t.Context(), filepath.Join(t.TempDir(), "stored")
	cell := func(device cube.Value, n int64) cube.Cell {
		return cube.Cell{Region: cube.Region{{Dimension: "device", Value: device}}, Measures: []cube.Value{cube.Int(n)}}
	}
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "device", Kind: cube.KindText}}, Measures: []cube.Measure{{Name: "old", Kind: cube.KindInt}}}
	cells := must(cube.NewCellset(schema, []cube.Cell{cell(cube.Value{}, 1), cell(cube.Text("tv"), 2)}))
	stored := must(cubeio.Write(ctx, folder, cells, cubeio.About{}))
	schema.Measures = append(schema.Measures, cube.Measure{Name: "new", Kind: cube.KindInt})
	draft := must(cubeio.NewDraft(ctx, filepath.Join(t.TempDir(), "joined"), schema))
	defer func() { _ = draft.Close() }()

	p, s := beam.NewPipelineWithRoot()
	own := beam.Create(s, transforms.PackCells([]cube.Cell{cell(cube.Value{}, 10), cell(cube.Text("NULL"), 20)}))
	old := must(transforms.ReadCells(ctx, s, transforms.ReadParams{Cube: stored}))
	joined := must(transforms.Join(s, old, own, transforms.JoinParams{LeftMeasures: 1, RightMeasures: 1, KeepRight: true, Shards: 2}))
	if err := transforms.WriteCells(s, joined, transforms.WriteParams{Draft: draft, Files: 2}); err != nil {
		t.Fatal(err)
	}
	must(direct.Execute(ctx, p))
	if got := fmt.Sprint(must(must(draft.Commit(ctx, cubeio.About{})).Regions(ctx))); got != `[{device=NULL [1 10]} {device="NULL" [NULL 20]}]` {
		t.Errorf("got %s", got)
	}

	must(cubeio.Write(ctx, folder, cells, cubeio.About{}))
	if _, err := transforms.ReadCells(ctx, s, transforms.ReadParams{Cube: stored}); err == nil || !strings.Contains(err.Error(), "was replaced") {
		t.Errorf("a cube that was replaced gives %v", err)
	}
}
