package objectstore

import (
	"context"
	"errors"
	"io"
	"strconv"

	gcs "cloud.google.com/go/storage"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// snapshot is an object as it was when it was looked up.
type snapshot storage.Snapshot

var errReplaced = errors.New("it was replaced while it was being read; run again once it is no longer written")

func (clouds) Stat(ctx context.Context, path string) (storage.Snapshot, error) {
	o, err := locateFile(ctx, path)
	if err != nil {
		return storage.Snapshot{}, err
	}
	attributes, err := o.bucket.Attributes(ctx, o.key)
	if err != nil {
		return storage.Snapshot{}, o.failed("open", err)
	}
	s := storage.Snapshot{Path: path, Size: attributes.Size, Version: attributes.ETag}
	s.Gzipped = attributes.ContentEncoding == "gzip"
	if fromGCS := (gcs.ObjectAttrs{}); attributes.As(&fromGCS) {
		s.Version = strconv.FormatInt(fromGCS.Generation, 10)
	}
	return s, nil
}

func (clouds) ReadAt(ctx context.Context, s storage.Snapshot, p []byte, offset int64) error {
	return snapshot(s).stream(ctx, offset, int64(len(p)), func(body io.Reader) error {
		_, err := io.ReadFull(body, p)
		return err
	})
}

// stream hands a range of the bytes to use. A length of -1 goes to the end.
func (s snapshot) stream(ctx context.Context, offset, length int64, use func(io.Reader) error) error {
	o, err := locateFile(ctx, s.Path)
	if err != nil {
		return err
	}
	body, err := o.bucket.NewRangeReader(ctx, o.key, offset, length, &blob.ReaderOptions{BeforeRead: s.pin})
	if failedCondition(err) {
		err = errReplaced
	}
	if err != nil {
		return o.failed("read", err)
	}
	// Some servers that stand in for Cloud Storage ignore the condition.
	if sent := (*gcs.Reader)(nil); s.Version != "" && body.As(&sent) && sent.Attrs.Generation > 0 && strconv.FormatInt(sent.Attrs.Generation, 10) != s.Version {
		return o.failed("read", errors.Join(errReplaced, body.Close()))
	}
	return o.failed("read", errors.Join(use(body), body.Close()))
}

// pin asks for this version.
func (s snapshot) pin(as func(any) bool) error {
	var handle **gcs.ObjectHandle
	var request *s3.GetObjectInput
	switch {
	case s.Version == "":
	case as(&handle):
		if generation, _ := strconv.ParseInt(s.Version, 10, 64); generation > 0 { // some stand-ins have none
			*handle = (*handle).If(gcs.Conditions{GenerationMatch: generation})
		}
	case as(&request):
		request.IfMatch = &s.Version
	}
	return nil
}

// objectFile makes one request for each read, so readers should ask for large pieces.
type objectFile struct{ *io.SectionReader }

func (objectFile) Close() error { return nil }

type rangeReader struct {
	ctx context.Context
	storage.Snapshot
}

func (r rangeReader) ReadAt(p []byte, offset int64) (int, error) {
	if err := r.Snapshot.ReadAt(r.ctx, p, offset); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (c clouds) Open(ctx context.Context, path string) (storage.File, error) {
	s, err := c.Stat(ctx, path)
	if err != nil {
		return nil, err
	}
	if s.Gzipped && s.Size > 0 {
		return snapshot(s).inflate(ctx)
	}
	return objectFile{io.NewSectionReader(rangeReader{ctx, s}, 0, s.Size)}, nil
}
