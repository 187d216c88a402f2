package transforms

import (
	"context"
	"errors"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

func init() {
	beam.RegisterDoFn(&readFn{})
}

// ReadParams are the parameters of [ReadCells].
type ReadParams struct {
	// Cube must be stored where the workers can read it.
	Cube *cubeio.Cube
}

// ReadCells takes no input, and returns the cells of a stored cube as a PCollection<[]byte> of batches.
func ReadCells(ctx context.Context, s beam.Scope, params ReadParams) (beam.PCollection, error) {
	s = s.Scope("hocabeam.ReadCells")
	if params.Cube == nil || params.Cube.Folder() == "" {
		return beam.PCollection{}, errors.New("transforms.ReadCells needs a stored cube")
	}
	manifest, err := cubefiles.Reread(ctx, params.Cube.Folder(), params.Cube.Files())
	if err != nil {
		return beam.PCollection{}, err
	}
	folder, err := storage.Absolute(params.Cube.Folder())
	if err != nil {
		return beam.PCollection{}, err
	}
	manifest.About = nil
	return beam.ParDo(s, &readFn{folder, *manifest}, beam.GroupByKey(s, seed(s, len(manifest.Files)))), nil
}

type readFn struct {
	Folder   string
	Manifest cubefiles.Manifest
}

func (f *readFn) ProcessElement(ctx context.Context, file int, _ func(*[]byte) bool, send func([]byte)) error {
	var batch wire.Cells
	for cell, err := range f.Manifest.Cells(ctx, f.Folder, f.Manifest.Files[file:file+1]) {
		if err != nil {
			return err
		}
		batch.AddAndSend(cell, send)
	}
	batch.Send(send)
	return nil
}
