package objectstore

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync"
	"time"

	gcs "cloud.google.com/go/storage"
	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// A lease is an object that its holder rewrites several times a term, each time on condition that
// nobody else has. One that stays the same for a whole term is abandoned. No two clocks are compared.
var leaseTerm = 30 * time.Second

const (
	renewalsPerTerm = 6
	leaseTimeout    = 20 * time.Second // of one renewal or release
)

var errLeaseLost = errors.New("this run stalled and another took the folder over; wait until that one ends, and run again")

type lease struct {
	object
	holder string
	// turns keeps a renewal and a confirmation from failing each other's conditions.
	turns *sync.Mutex
}

// leaseState is the lease as it was once read. The zero value is a lease that does not exist.
type leaseState struct {
	contents   string
	generation int64   // its version in Cloud Storage
	etag       *string // its version in S3
}

func (clouds) Lock(ctx context.Context, path string) (*storage.Hold, error) {
	return takeLease(ctx, path, leaseTerm)
}

func takeLease(ctx context.Context, path string, term time.Duration) (*storage.Hold, error) {
	o, err := locate(ctx, path)
	if err != nil {
		return nil, err
	}
	l := lease{o, rand.Text(), &sync.Mutex{}}
	free, err := l.awaitFree(ctx, term)
	if err != nil {
		return nil, err
	}
	if err := l.replace(ctx, free); err != nil {
		// Either a rival won, or the write went through and only its answer was lost.
		now, readErr := l.read(ctx)
		if readErr != nil || now.contents == free.contents {
			return nil, err
		}
		if !l.holds(now) {
			return nil, storage.ErrLocked
		}
	}
	// A cancelled run still cleans up under its lock.
	ctx = context.WithoutCancel(ctx)
	renewing, stop := context.WithCancel(ctx)
	var renewer sync.WaitGroup
	renewer.Go(func() {
		for pause(renewing, term/renewalsPerTerm) {
			_ = l.renew(ctx) // the next turn tries again, and Confirm reports a lease that was lost
		}
	})
	return storage.NewHold(l.renew, sync.OnceValue(func() error {
		stop()
		renewer.Wait()
		ctx, cancel := context.WithTimeout(ctx, leaseTimeout)
		defer cancel()
		return l.release(ctx)
	})), nil
}

// awaitFree returns the state of a lease that is absent or abandoned.
func (l lease) awaitFree(ctx context.Context, term time.Duration) (leaseState, error) {
	first, err := l.read(ctx)
	for start := time.Now(); err == nil && first.contents != "" && time.Since(start) < term; {
		if !pause(ctx, term/renewalsPerTerm/4) {
			return first, context.Cause(ctx)
		}
		now, err := l.read(ctx)
		if err != nil || now.contents == "" {
			return now, err
		}
		if now.contents != first.contents {
			return now, storage.ErrLocked
		}
	}
	return first, err
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// renew starts a new term, unless the lease is lost.
func (l lease) renew(ctx context.Context) error {
	l.turns.Lock()
	defer l.turns.Unlock()
	// A write that is under way finishes, so that it cannot land after the release.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaseTimeout)
	defer cancel()
	before, err := l.read(ctx)
	if err != nil {
		return err
	}
	if !l.holds(before) {
		return l.failed("renew", errLeaseLost)
	}
	if err = l.replace(ctx, before); err == nil {
		return nil
	}
	switch now, readErr := l.read(ctx); {
	case readErr != nil || now.contents == before.contents:
		return err
	case !l.holds(now):
		return l.failed("renew", errLeaseLost)
	}
	return nil // only the answer was lost
}

func (l lease) holds(s leaseState) bool { return strings.HasPrefix(s.contents, l.holder) }

func (l lease) read(ctx context.Context) (leaseState, error) {
	r, err := l.bucket.NewReader(ctx, l.key, nil)
	if err = l.failed("read", err); errors.Is(err, fs.ErrNotExist) {
		return leaseState{}, nil
	} else if err != nil {
		return leaseState{}, err
	}
	contents, err := io.ReadAll(r)
	state := leaseState{contents: string(contents) + "\n"} // so that an empty object is not taken for none
	var fromGCS *gcs.Reader
	var fromS3 s3.GetObjectOutput
	if r.As(&fromGCS) {
		state.generation = fromGCS.Attrs.Generation
	} else if r.As(&fromS3) {
		state.etag = fromS3.ETag
	}
	return state, l.failed("read", errors.Join(err, r.Close()))
}

// replace writes the lease if it is still in the given state.
func (l lease) replace(ctx context.Context, old leaseState) error {
	options := &blob.WriterOptions{ContentType: "text/plain", IfNotExist: old.contents == ""}
	if !options.IfNotExist {
		options.BeforeWrite = old.require
	}
	contents := fmt.Sprintln(l.holder, time.Now().UTC().Format(time.RFC3339Nano))
	return l.failed("write", l.bucket.WriteAll(ctx, l.key, []byte(contents), options))
}

func (l lease) release(ctx context.Context) error {
	now, err := l.read(ctx)
	if err != nil {
		return err
	}
	if !l.holds(now) {
		return l.failed("unlock", errLeaseLost)
	}
	return l.failed("unlock", l.bucket.DeleteWithOptions(ctx, l.key, &blob.DeleteOptions{BeforeDelete: now.require}))
}

// require makes a write or a removal depend on the lease being in this state.
func (s leaseState) require(as func(any) bool) error {
	var handle **gcs.ObjectHandle
	var upload *transfermanager.UploadObjectInput
	var removal *s3.DeleteObjectInput
	switch {
	case as(&handle):
		*handle = (*handle).If(gcs.Conditions{GenerationMatch: s.generation})
	case as(&upload):
		upload.IfMatch = s.etag
	case as(&removal):
		removal.IfMatch = s.etag
	}
	return nil
}
