// Package textfile finds the files that a user's path stands for, and reads them as UTF-8 text
// whatever their compression and encoding.
package textfile

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

const (
	bufferSize       = 64 << 10
	remoteBufferSize = 8 << 20   // each read is a request
	maxZstdWindow    = 256 << 20 // a frame's header says how much memory to set aside
)

// Name returns a path as messages call it.
func Name(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return path
}

// Open returns the text of a file, or of stdin if the path is [Stdin]. An empty encoding is detected.
func Open(ctx context.Context, path, encoding string, stdin io.Reader) (*Text, error) {
	contents, err := OpenBytes(ctx, path, stdin)
	if err != nil {
		return nil, err
	}
	text, err := contents.Text(encoding)
	if err != nil {
		return nil, errors.Join(err, contents.Close())
	}
	return text, nil
}

// Bytes are the decompressed contents of a file.
type Bytes struct {
	*bufio.Reader
	// InPlace says that the path names a regular local file with these very bytes.
	InPlace bool
	name    string
	closers []io.Closer
}

// OpenBytes opens a file, or stdin if the path is [Stdin], and undoes gzip or zstd. A nil stdin
// is the process's own.
func OpenBytes(ctx context.Context, path string, stdin io.Reader) (*Bytes, error) {
	b := &Bytes{name: Name(path)}
	source, err := b.source(ctx, path, stdin)
	if err == nil {
		err = b.decompress(ctx, source)
	}
	if err != nil {
		return nil, errors.Join(describe(b.name, err), b.Close())
	}
	return b, nil
}

func (b *Bytes) source(ctx context.Context, path string, stdin io.Reader) (io.Reader, error) {
	switch {
	case path == Stdin && stdin == nil:
		return os.Stdin, nil
	case path == Stdin:
		return stdin, nil
	case storage.IsRemote(path):
		file, err := storage.Open(ctx, path)
		if err != nil {
			return nil, err
		}
		b.closers = append(b.closers, file)
		size, err := file.Seek(0, io.SeekEnd)
		return bufio.NewReaderSize(io.NewSectionReader(file, 0, size), int(min(size, remoteBufferSize))), err
	}
	file, err := os.Open(path) // not through storage, as a pipe cannot seek
	if err != nil {
		return nil, err
	}
	b.closers = append(b.closers, file)
	info, err := file.Stat()
	b.InPlace = err == nil && info.Mode().IsRegular()
	return file, err
}

func (b *Bytes) decompress(ctx context.Context, source io.Reader) error {
	b.Reader = bufio.NewReaderSize(readerFunc(func(p []byte) (int, error) {
		if ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		return source.Read(p)
	}), bufferSize)
	magic, err := b.Head(4)
	var inflated io.ReadCloser
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		if inflated, err = gzip.NewReader(b.Reader); err != nil {
			return b.damaged(err)
		}
	case bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")):
		decoder, err := zstd.NewReader(b.Reader, zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return err
		}
		inflated = decoder.IOReadCloser()
	default:
		return err
	}
	b.InPlace, b.closers = false, append(b.closers, closerFunc(func() { _ = inflated.Close() })) // Read has told of any damage
	b.Reader = bufio.NewReaderSize(readerFunc(func(p []byte) (int, error) {
		n, err := inflated.Read(p)
		if err != nil && !errors.Is(err, io.EOF) && ctx.Err() == nil {
			err = b.damaged(err)
		}
		return n, err
	}), bufferSize)
	return nil
}

func (b *Bytes) damaged(err error) error {
	return fault.Inputf("%s cannot be decompressed (%s); it is damaged or cut short, so copy or export it again", b.name, err.Error())
}

// Head returns up to n of the next bytes without consuming them.
func (b *Bytes) Head(n int) ([]byte, error) {
	head, err := b.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// Close closes the file. Standard input stays open.
func (b *Bytes) Close() (err error) {
	for _, closer := range b.closers {
		err = errors.Join(err, closer.Close())
	}
	b.closers = nil
	return err
}

// describe words the failures that a user can cure.
func describe(name string, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		return fault.Inputf("%s: %w", name, fs.ErrNotExist)
	case errors.Is(err, fs.ErrPermission):
		return fault.Inputf("%s: %w", name, fs.ErrPermission)
	}
	return err
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

type closerFunc func()

func (f closerFunc) Close() error {
	f()
	return nil
}
