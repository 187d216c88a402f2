package storage

import (
	"context"
	"errors"
	"io"
	"os"
	"strconv"

	gcs "cloud.google.com/go/storage"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
)

// Snapshot is a file as it was when [Stat] saw it. If an object is replaced after that, reading
// fails instead of mixing the pieces of two. A Snapshot with only a Path reads whatever is there.
type Snapshot struct {
	Path string
	// Size is the number of bytes stored.
	Size int64
	// Version is an object's generation in Cloud Storage, or its entity tag in S3.
	Version string
	// Gzipped marks an object stored with Content-Encoding: gzip. Only [Open] can read that.
	Gzipped bool
}

var (
	// Neither matches io.EOF, which readers would take for the end of the file.
	errCutShort = errors.New("the data ended early; run again, and check the file if it fails again")
	errReplaced = errors.New("it was replaced while it was being read; run again once it is no longer written")
)

// Stat describes a file. A missing one gives an error that matches [fs.ErrNotExist].
func Stat(ctx context.Context, path string) (Snapshot, error) {
	if !IsRemote(path) {
		info, err := os.Stat(path)
		if err != nil {
			return Snapshot{}, err
		}
		return Snapshot{Path: path, Size: info.Size()}, nil
	}
	o, err := locateFile(ctx, path)
	if err != nil {
		return Snapshot{}, err
	}
	attributes, err := o.bucket.Attributes(ctx, o.key)
	if err != nil {
		return Snapshot{}, o.failed("open", err)
	}
	s := Snapshot{Path: path, Size: attributes.Size, Version: attributes.ETag, Gzipped: attributes.ContentEncoding == "gzip"}
	if fromGCS := (gcs.ObjectAttrs{}); attributes.As(&fromGCS) {
		s.Version = strconv.FormatInt(fromGCS.Generation, 10)
	}
	return s, nil
}

// ReadAt fills p with the bytes from an offset on, in one request. Fewer bytes are an error.
func (s Snapshot) ReadAt(ctx context.Context, p []byte, offset int64) error {
	if len(p) == 0 {
		return nil
	}
	return s.stream(ctx, offset, int64(len(p)), func(body io.Reader) error {
		_, err := io.ReadFull(body, p)
		return err
	})
}

// stream hands a range of the bytes to use. For an object, a length of -1 goes to the end.
func (s Snapshot) stream(ctx context.Context, offset, length int64, use func(io.Reader) error) error {
	if !IsRemote(s.Path) {
		file, err := os.Open(s.Path)
		if err != nil {
			return err
		}
		return object{path: s.Path}.failed("read", errors.Join(use(io.NewSectionReader(file, offset, length)), file.Close()))
	}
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
func (s Snapshot) pin(as func(any) bool) error {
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
	Snapshot
}

func (r rangeReader) ReadAt(p []byte, offset int64) (int, error) {
	if err := r.Snapshot.ReadAt(r.ctx, p, offset); err != nil {
		return 0, err
	}
	return len(p), nil
}

func openObject(ctx context.Context, path string) (File, error) {
	s, err := Stat(ctx, path)
	if err != nil {
		return nil, err
	}
	if s.Gzipped && s.Size > 0 {
		return s.inflate(ctx)
	}
	return objectFile{io.NewSectionReader(rangeReader{ctx, s}, 0, s.Size)}, nil
}
