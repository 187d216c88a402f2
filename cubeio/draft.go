package cubeio

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Draft is a cube that is being written. Its files go into a subfolder of their own, and count
// only once the manifest names them. So whenever a run ends, the folder holds the earlier cube
// or the new one, whole.
type Draft struct {
	folder     string
	generation string
	manifest   *cubefiles.Manifest
	hold       *storage.Hold
	// cleanup is the context for removing files, which must go on after a cancellation.
	cleanup func() context.Context
	fresh   bool
	// published is set once the manifest may name the draft's files.
	published bool
}

// NewDraft starts a cube in a folder that is missing, empty or holds a cube; any other is
// refused. It keeps other writers out until it is closed.
func NewDraft(ctx context.Context, folder string, schema cube.Schema) (*Draft, error) {
	if err := checkReplaceable(ctx, folder); err != nil {
		return nil, err
	}
	_, statErr := os.Stat(folder)
	hold, err := storage.Lock(ctx, folder)
	if err != nil {
		return nil, err
	}
	return &Draft{
		folder: folder, generation: cubefiles.NewGeneration(), manifest: cubefiles.NewManifest(schema), hold: hold,
		cleanup: func() context.Context { return context.WithoutCancel(ctx) },
		fresh:   !storage.IsRemote(folder) && errors.Is(statErr, fs.ErrNotExist),
	}, nil
}

func checkReplaceable(ctx context.Context, folder string) error {
	if info, err := os.Stat(folder); err == nil && !info.IsDir() {
		return fault.Inputf("the output %s is a file; name a folder for the cube", folder)
	}
	if _, err := cubefiles.ReadManifest(ctx, folder); !errors.Is(err, ErrNoCube) {
		return err
	}
	names, err := storage.List(ctx, folder)
	if err != nil {
		return err
	}
	for _, name := range names {
		if !cubefiles.IsDraftName(name) && name != storage.LockName {
			return fault.Inputf("the output %s holds %q and is not a cube, so it is left alone; name a new or empty folder", folder, name)
		}
	}
	return nil
}

// Folder returns the folder into which the draft's cells are written.
func (d *Draft) Folder() string { return storage.Join(d.folder, d.generation) }

// Schema returns the schema of the cube.
func (d *Draft) Schema() cube.Schema { return d.manifest.Schema() }

// Commit makes the cells that transforms.WriteCells wrote the folder's cube. It fails if the job
// did not run to its end, whatever its runner said.
func (d *Draft) Commit(ctx context.Context, about About) (*Cube, error) {
	receipt := storage.Join(d.Folder(), cubefiles.ReceiptName)
	data, err := storage.ReadFile(ctx, receipt)
	if err != nil {
		return nil, fmt.Errorf("the job ended without writing all its cells, so %s is unchanged: %w", d.folder, err)
	}
	var files []cubefiles.File
	if err := json.Unmarshal(data, &files); err != nil {
		return nil, fmt.Errorf("reading %s: %w", receipt, err)
	}
	if len(files) == 0 { // other programs then still find the columns
		return d.CommitCells(ctx, New(d.Schema(), nil, about), about)
	}
	return d.commit(ctx, files, about)
}

// CommitCells writes cells that are at hand, and makes them the folder's cube.
func (d *Draft) CommitCells(ctx context.Context, cells cube.Cellset, about About) (*Cube, error) {
	file, err := d.manifest.WriteFile(ctx, d.Folder(), "part-00000.parquet", cells.Cells(ctx))
	if err != nil {
		return nil, err
	}
	return d.commit(ctx, []cubefiles.File{file}, about)
}

func (d *Draft) commit(ctx context.Context, files []cubefiles.File, about About) (_ *Cube, err error) {
	if err := removeAllBut(ctx, d.Folder(), func(name string) bool {
		return slices.ContainsFunc(files, func(f cubefiles.File) bool { return f.Path == name })
	}); err != nil {
		return nil, err
	}
	for _, f := range files {
		f.Path = d.generation + "/" + f.Path
		d.manifest.Files = append(d.manifest.Files, f)
	}
	if d.manifest.About, err = json.Marshal(about); err != nil {
		return nil, err
	}
	data, err := json.MarshalIndent(d.manifest, "", "  ")
	if err = errors.Join(err, d.manifest.CheckFiles(ctx, d.folder), context.Cause(ctx)); err != nil {
		return nil, err
	}
	crashpoint.Pass("cells written")
	if err := d.hold.Confirm(ctx); err != nil {
		return nil, fmt.Errorf("the cube in %s is not replaced: %w", d.folder, err)
	}
	err = storage.WriteFile(ctx, storage.Join(d.folder, cubefiles.ManifestName), storage.Durable, append(data, '\n'))
	// An upload that reports a failure may have arrived all the same.
	if d.published = err == nil || storage.IsRemote(d.folder); err != nil {
		return nil, err
	}
	crashpoint.Pass("manifest written")
	if err := removeAllBut(d.cleanup(), d.folder, func(name string) bool { return name == d.generation || !cubefiles.IsDraftName(name) }); err != nil {
		about.Warnings = append(about.Warnings, "the earlier cube's files could not be removed: "+err.Error())
	}
	return &Cube{schema: d.Schema(), about: about, folder: d.folder, manifest: d.manifest}, nil
}

func removeAllBut(ctx context.Context, folder string, keep func(name string) bool) error {
	names, err := storage.List(ctx, folder)
	for _, name := range slices.DeleteFunc(names, keep) {
		err = errors.Join(err, storage.RemoveAll(ctx, storage.Join(folder, name)))
	}
	return err
}

// Close lets other writers in, and removes the draft's files unless it was committed.
func (d *Draft) Close() error {
	if d.published {
		return d.hold.Release()
	}
	err := storage.RemoveAll(d.cleanup(), d.Folder())
	if d.fresh { // leave no empty folder behind
		_ = os.Remove(storage.Join(d.folder, storage.LockName))
		_ = os.Remove(d.folder)
	}
	return errors.Join(err, d.hold.Release())
}
