package objectstore

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"

	"gocloud.dev/blob"
	"golang.org/x/sync/errgroup"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

const contentType = "application/octet-stream"

// locateFile is locate for a path that must name a file, as a bare bucket does not.
func locateFile(ctx context.Context, path string) (object, error) {
	o, err := locate(ctx, path)
	if err == nil && o.key == "" {
		err = &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	return o, err
}

func (clouds) ReadFile(ctx context.Context, path string) ([]byte, error) {
	o, err := locateFile(ctx, path)
	if err != nil {
		return nil, err
	}
	contents, err := o.bucket.ReadAll(ctx, o.key)
	return contents, o.failed("read", err)
}

func (clouds) Write(ctx context.Context, path string, fill func(io.Writer) error) error {
	o, err := locateFile(ctx, path)
	if err != nil {
		return err
	}
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	w, err := o.bucket.NewWriter(ctx, o.key, &blob.WriterOptions{ContentType: contentType})
	if err != nil {
		return o.failed("write", err)
	}
	if err := fill(struct{ io.Writer }{w}); err != nil {
		abandon() // or closing would publish the part that was written
		_ = w.Close()
		return err
	}
	return o.failed("write", w.Close())
}

// each calls visit with the keys below a folder: all of them, or with a delimiter the nearest.
func (o object) each(ctx context.Context, delimiter string, visit func(key string)) error {
	entries := o.bucket.List(&blob.ListOptions{Prefix: o.prefix(), Delimiter: delimiter})
	for {
		entry, err := entries.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return o.failed("list", err)
		}
		visit(entry.Key)
	}
}

func (clouds) List(ctx context.Context, folder string) ([]string, error) {
	o, err := locate(ctx, folder)
	if err != nil {
		return nil, err
	}
	var names []string
	err = o.eachChild(ctx, func(key string) {
		// Consoles mark a folder with an empty object of the folder's own name.
		if name := strings.TrimSuffix(strings.TrimPrefix(key, o.prefix()), "/"); name != "" {
			names = append(names, name)
		}
	})
	if errors.Is(err, storage.ErrDenied) && holdsData(ctx, folder) {
		return nil, nil // a file has nothing below it, and its reader need not be allowed to list
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

// holdsData reports whether a path names an object, other than an empty one that may mark a folder.
func holdsData(ctx context.Context, path string) bool {
	file, err := storage.Stat(ctx, path)
	return err == nil && file.Size > 0
}

func (clouds) RemoveAll(ctx context.Context, path string) error {
	o, err := locate(ctx, path)
	if err != nil {
		return err
	}
	if o.key == "" {
		return fault.Inputf("%s is a whole bucket, which is never emptied; name a folder in it", path)
	}
	var removals errgroup.Group
	removals.SetLimit(16)
	remove := func(key string) {
		removals.Go(func() error {
			if err := o.failed("remove", o.bucket.Delete(ctx, key)); !errors.Is(err, fs.ErrNotExist) {
				return err
			}
			return nil
		})
	}
	remove(o.key)
	err = o.each(ctx, "", remove)
	return errors.Join(err, removals.Wait())
}
