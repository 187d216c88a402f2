package sparse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hocabeam/hocabeam/internal/base/progress"
)

// requestBytes bounds a request, and with [requests] the memory that a fetch takes.
const requestBytes = 4 << 20

// span is a range of a file's bytes.
type span struct {
	file       *file
	start, end int64
}

// fetch fills the chunks that are still holes.
func fetch(ctx context.Context, needs []need) error {
	spans := missing(needs)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(requests)
	for i, s := range spans {
		progress.Report(ctx, "fetching columns: range %d of %d", i+1, len(spans))
		for start := s.start; start < s.end && ctx.Err() == nil; start += requestBytes {
			group.Go(func() error { return span{s.file, start, min(s.end, start+requestBytes)}.copy(ctx) })
		}
	}
	stopped := context.Cause(ctx) // Wait ends the context
	if err := cmp.Or(group.Wait(), stopped); err != nil {
		return err
	}
	for _, n := range needs {
		for _, c := range n.chunks {
			c.filled = true
		}
	}
	return nil
}

// missing joins the holes that touch.
func missing(needs []need) (spans []span) {
	for _, n := range needs {
		for _, c := range slices.SortedFunc(slices.Values(n.chunks), func(a, b *chunk) int { return cmp.Compare(a.start, b.start) }) {
			switch last := len(spans) - 1; {
			case c.filled:
			case last >= 0 && spans[last].file == n.file && spans[last].end == c.start:
				spans[last].end = c.end
			default:
				spans = append(spans, span{n.file, c.start, c.end})
			}
		}
	}
	return spans
}

func (s span) copy(ctx context.Context) error {
	data := make([]byte, s.end-s.start)
	if err := s.file.source.ReadAt(ctx, data, s.start); err != nil {
		return err
	}
	out, err := os.OpenFile(s.file.local, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = out.WriteAt(data, s.start)
	if err = errors.Join(err, out.Close()); err != nil {
		return fmt.Errorf("keeping columns of %s: %w; set TMPDIR to a folder with more room", s.file.source.Path, err)
	}
	return nil
}
