package objectstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	gcs "cloud.google.com/go/storage"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"github.com/googleapis/gax-go/v2"
	"gocloud.dev/blob"
	"gocloud.dev/blob/gcsblob"
	"gocloud.dev/blob/s3blob"
	"google.golang.org/api/googleapi"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// object is a path in object storage.
type object struct {
	bucket    *blob.Bucket
	key, path string
}

// buckets stay open for the life of the process, as their clients hold connections and tokens.
var buckets = struct {
	sync.Mutex
	open map[string]*blob.Bucket
}{open: map[string]*blob.Bucket{}}

// locate does not parse the path as a URL, because a key may hold ?, # and %.
func locate(ctx context.Context, path string) (object, error) {
	scheme, rest, _ := strings.Cut(path, "://")
	name, key, _ := strings.Cut(rest, "/")
	open := map[string]func(context.Context, string) (*blob.Bucket, error){"gs": openGCS, "s3": openS3}[scheme]
	if open == nil || name == "" {
		return object{}, fault.Inputf("%q is neither a local path nor gs://bucket/path or s3://bucket/path", path)
	}
	buckets.Lock()
	defer buckets.Unlock()
	id := scheme + "://" + name
	if buckets.open[id] == nil {
		bucket, err := open(context.WithoutCancel(ctx), name)
		if err != nil {
			return object{}, fmt.Errorf("opening %s: %w", id, err)
		}
		buckets.open[id] = bucket
	}
	return object{buckets.open[id], strings.TrimRight(key, "/"), path}, nil
}

func openGCS(ctx context.Context, name string) (*blob.Bucket, error) {
	client, err := gcs.NewClient(ctx, gcs.WithJSONReads())
	if err != nil {
		return nil, fault.Inputf("%w; run `gcloud auth application-default login`, or set GOOGLE_APPLICATION_CREDENTIALS", err)
	}
	// Left alone, the client retries reads for ever and writes never. Ours are all safe to repeat.
	client.SetRetry(gcs.WithPolicy(gcs.RetryAlways), gcs.WithMaxAttempts(7),
		gcs.WithBackoff(gax.Backoff{Initial: 250 * time.Millisecond, Max: 8 * time.Second, Multiplier: 2}))
	return gcsblob.OpenBucket(ctx, nil, name, &gcsblob.Options{Client: client})
}

func openS3(ctx context.Context, name string) (*blob.Bucket, error) {
	settings, err := config.LoadDefaultConfig(ctx, config.WithLogger(logging.Nop{}))
	if err != nil {
		return nil, fault.Input(err)
	}
	if settings.Region == "" {
		return nil, fault.Inputf("no AWS region is set; set AWS_REGION to the bucket's")
	}
	// Other makers' servers seldom have a host name for each bucket, or AWS's newer checksums.
	compatible := settings.BaseEndpoint != nil || os.Getenv("AWS_ENDPOINT_URL_S3") != ""
	if compatible {
		settings.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
	}
	client := s3.NewFromConfig(settings, func(o *s3.Options) { o.UsePathStyle = compatible })
	return s3blob.OpenBucket(ctx, client, name, &s3blob.Options{RequestChecksumCalculation: settings.RequestChecksumCalculation})
}

// prefix is what the keys of a folder's contents start with.
func (o object) prefix() string {
	if o.key == "" {
		return ""
	}
	return o.key + "/"
}

// failed names the path in an error. It does not trust blob's code NotFound, which also stands for
// a denied permission: a cube that may not be read must not pass for one that is not there.
func (o object) failed(operation string, err error) error {
	if err == nil {
		return nil
	}
	var code string
	if fromS3, ok := errors.AsType[smithy.APIError](err); ok {
		code = fromS3.ErrorCode()
	}
	switch {
	case errors.Is(err, gcs.ErrBucketNotExist) || code == "NoSuchBucket":
		err = fault.Inputf("the bucket does not exist; create it first")
	case errors.Is(err, gcs.ErrObjectNotExist) || code == "NoSuchKey" || code == "NotFound":
		err = fs.ErrNotExist
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		err = storage.ErrCutShort
	case forbidden(err):
		err = fmt.Errorf("%w: %s: %w", storage.ErrDenied, o.needs(operation), err)
	}
	return &fs.PathError{Op: operation, Path: o.path, Err: err}
}

func forbidden(err error) bool {
	if fromS3, ok := errors.AsType[*smithyhttp.ResponseError](err); ok {
		return fromS3.HTTPStatusCode() == http.StatusForbidden
	}
	fromGCS, ok := errors.AsType[*googleapi.Error](err)
	return ok && fromGCS.Code == http.StatusForbidden
}

// needs says what would cure a denied operation.
func (o object) needs(operation string) string {
	get, list, write := "s3:GetObject", "s3:ListBucket", "s3:PutObject and s3:DeleteObject"
	if strings.HasPrefix(o.path, "gs://") {
		get, list, write = "storage.objects.get", "storage.objects.list", "storage.objects.create and .delete"
	}
	if operation == "open" || operation == "read" || operation == "list" {
		return fmt.Sprintf("check the name and the credentials; a file needs %s, and a folder or a glob also %s, "+
			"without which a missing file is denied too", get, list)
	}
	return "check the credentials; writing needs " + write
}

// failedCondition reports whether a request was refused because the object had another version.
func failedCondition(err error) bool {
	if fromS3, ok := errors.AsType[smithy.APIError](err); ok {
		return fromS3.ErrorCode() == "PreconditionFailed"
	}
	fromGCS, ok := errors.AsType[*googleapi.Error](err)
	return ok && fromGCS.Code == http.StatusPreconditionFailed
}
