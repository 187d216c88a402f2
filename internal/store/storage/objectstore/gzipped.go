package objectstore

import (
	"bufio"
	"context"
	"errors"
	"io"
	"io/fs"
	"net/http/httptrace"
	"os"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// temporaryFile is removed when it is closed.
type temporaryFile struct{ *os.File }

func (f temporaryFile) Close() error { return errors.Join(f.File.Close(), os.Remove(f.Name())) }

// inflate returns what a gzipped object stands for. Cloud Storage states its stored size but sends
// it inflated, and from the start whatever the range, so it is fetched whole, in one answer.
func (s snapshot) inflate(ctx context.Context) (storage.File, error) {
	file, err := os.CreateTemp("", "hocabeam-object-")
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: s.Path, Err: err}
	}
	// After any failure, even a wrong checksum, Google's client asks again and splices the answers.
	// With no length to check the result against, such a second request must end the download.
	var begun atomic.Bool
	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GetConn: func(string) {
		if begun.Load() {
			abandon(storage.ErrCutShort)
		}
	}})
	err = s.stream(ctx, 0, -1, func(body io.Reader) (err error) {
		begun.Store(true)
		sent := bufio.NewReader(body)
		contents := io.Reader(sent)
		if magic, _ := sent.Peek(2); string(magic) == "\x1f\x8b" { // S3 sends it as it is stored
			if contents, err = gzip.NewReader(sent); err != nil {
				return err
			}
		}
		_, err = io.Copy(file, contents)
		return err
	})
	if ctx.Err() != nil {
		err = &fs.PathError{Op: "read", Path: s.Path, Err: context.Cause(ctx)}
	}
	if err != nil {
		return nil, errors.Join(err, temporaryFile{file}.Close())
	}
	return temporaryFile{file}, nil
}
