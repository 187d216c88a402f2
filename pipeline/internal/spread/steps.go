package spread

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// A sum is exact in a unit that depends on the extremes of all rows, so nothing can be added up
// before all parts are scanned and united.
var steps = []struct {
	name string
	run  func(*task, context.Context, []receipt) ([]receipt, error)
	// toParts says that the next step has a key for each part, and not one for all.
	toParts bool
}{
	{"scan a part", (*task).scanPart, false},
	{"unite the parts", (*task).unite, true},
	{"add up a part", (*task).sumPart, false},
	{"fold", (*task).fold, false},
}

// The work files.
const (
	scanName    = "scan"
	outcomeName = "outcome"
)

// receipt says where the files of a part are. Two scans of a part number its values differently,
// so each try has a folder of its own, and counts only through its receipt.
type receipt struct {
	Part int
	// Try and Union are the folders of the part's leaves, and of their union with the other parts'.
	Try, Union string
	// Refused says that the outcome is written already.
	Refused bool `json:",omitempty"`
}

type task struct {
	folder string
	scan   slicing.Scan
}

// runStep takes one receipt for each part, the same one in whatever order they come.
func runStep(ctx context.Context, folder string, step int, received []receipt) ([]receipt, error) {
	if slices.ContainsFunc(received, func(r receipt) bool { return r.Refused }) {
		return nil, nil
	}
	slices.SortFunc(received, func(a, b receipt) int {
		return cmp.Or(cmp.Compare(a.Part, b.Part), cmp.Compare(a.Union, b.Union), cmp.Compare(a.Try, b.Try))
	})
	t := &task{folder: folder}
	if err := storage.ReadGob(ctx, t.path(scanName), &t.scan); err != nil {
		return nil, err
	}
	sent, err := steps[step].run(t, ctx, slices.CompactFunc(received, func(a, b receipt) bool { return a.Part == b.Part }))
	if errors.Is(err, fault.ErrInput) { // no retry would cure it, and the user should get it as it is
		return []receipt{{Refused: true}}, storage.WriteGob(ctx, t.path(outcomeName), outcome{Refusal: err.Error()})
	}
	return sent, err
}

func (t *task) path(names ...string) string { return storage.Join(t.folder, names...) }

func (t *task) partPath(r receipt) string  { return t.path(r.Try, "part") }
func (t *task) unionPath(r receipt) string { return t.path(r.Union, "union") }
func (t *task) recodingPath(r receipt) string {
	return t.path(r.Union, fmt.Sprint("recoding-", r.Part))
}
func (t *task) sumsPath(r receipt) string { return t.path(r.Union, fmt.Sprint("sums-", r.Part)) }

func newFolderName() string { return strings.ToLower(rand.Text()[:12]) }

func (t *task) scanPart(ctx context.Context, received []receipt) ([]receipt, error) {
	r := receipt{Part: received[0].Part, Try: newFolderName()}
	part, err := duckdb.ScanPart(ctx, &t.scan, r.Part, t.path(r.Try))
	if err != nil {
		return nil, err
	}
	return []receipt{r}, storage.WriteGob(ctx, t.partPath(r), part)
}

func (t *task) unite(ctx context.Context, received []receipt) ([]receipt, error) {
	folder := newFolderName()
	for i := range received {
		received[i].Union = folder
	}
	var union leaves.Union
	err := readAll(ctx, t, received, t.partPath, func(r receipt, part *leaves.Set) { union.Add(part, t.recodingPath(r)) })
	if err != nil {
		return nil, err
	}
	return received, storage.WriteGob(ctx, t.unionPath(received[0]), union.Set())
}

func (t *task) sumPart(ctx context.Context, received []receipt) ([]receipt, error) {
	r := received[0]
	var union, own leaves.Set
	if err := errors.Join(storage.ReadGob(ctx, t.unionPath(r), &union), storage.ReadGob(ctx, t.partPath(r), &own)); err != nil {
		return nil, err
	}
	part, err := union.Part(ctx, &own, t.recodingPath(r))
	if err != nil {
		return nil, err
	}
	sums, err := t.scan.Sum(ctx, part)
	if err != nil {
		return nil, err
	}
	return received, storage.WriteGob(ctx, t.sumsPath(r), sums)
}

func (t *task) fold(ctx context.Context, received []receipt) ([]receipt, error) {
	made, sums := t.scan.Slices, &leaves.Sums{}
	if err := readAll(ctx, t, received, t.sumsPath, func(_ receipt, part *leaves.Sums) { sums.Merge(part) }); err != nil {
		return nil, err
	}
	if err := storage.ReadGob(ctx, t.unionPath(received[0]), &made.Leaves); err != nil {
		return nil, err
	}
	made.Leaves.UseSums(sums)
	if err := made.Settle(ctx, t.scan.Dimensions, t.scan.Gates); err != nil {
		return nil, err
	}
	return nil, storage.WriteGob(ctx, t.path(outcomeName), outcome{Slices: made})
}

// readAll hands a work file of every part to use, one at a time and in the parts' order.
func readAll[T any](ctx context.Context, t *task, received []receipt, path func(receipt) string, use func(receipt, *T)) error {
	if len(received) != t.scan.Division.Parts || slices.ContainsFunc(received, func(r receipt) bool { return r.Union != received[0].Union }) {
		return fmt.Errorf("the runner delivered %d of %d parts of the scan, or parts of several tries; run again", len(received), t.scan.Division.Parts)
	}
	for batch := range slices.Chunk(received, 16) {
		var reads errgroup.Group
		values := make([]T, len(batch))
		for i, r := range batch {
			reads.Go(func() error { return storage.ReadGob(ctx, path(r), &values[i]) })
		}
		if err := reads.Wait(); err != nil {
			return err
		}
		for i, r := range batch {
			use(r, &values[i])
		}
	}
	return nil
}
