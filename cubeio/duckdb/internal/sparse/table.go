package sparse

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unique"

	"golang.org/x/sync/errgroup"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// requests is how many requests to object storage are under way at once.
const requests = 16

// Table is the Parquet files of a database's one input. A nil Table has none.
type Table struct {
	engine sqlstage.Engine
	folder string
	// view is the statement that made the input of the groups' files.
	view   string
	groups []Group
	// local says that the input is on this machine's disks.
	local bool
	// members has those that were placed, by the paths at which DuckDB reads them.
	members map[string]Member

	standIns []*file
	mutex    sync.Mutex
	// torn says that a fetch has failed, and may have left a chunk half filled.
	torn bool
}

// Group is files with one schema, which a view reads in one scan.
type Group struct {
	Paths []string
	// List is how the view names them.
	List string
}

// NewTable returns a table without files. Its stand-ins go below the scratch folder.
func NewTable(engine sqlstage.Engine, scratch string) *Table {
	return &Table{engine: engine, folder: filepath.Join(scratch, "sparse")}
}

// StandIns returns a local file for each path that is Parquet in object storage.
func (t *Table) StandIns(ctx context.Context, paths []string) (map[string]string, error) {
	if t == nil {
		return nil, nil
	}
	folder, err := filepath.Abs(t.folder)
	if t.local = !storage.IsRemote(paths[0]); t.local || err != nil {
		return nil, err
	}
	if err := t.keepPlansWritable(ctx); err != nil {
		return nil, err
	}
	files, err := describeAll(ctx, len(paths), func(ctx context.Context, i int) (*file, error) {
		extension := textfile.Extension(paths[i]) // warehouses write Parquet without one
		if strings.HasSuffix(extension, "sv") || strings.Contains(extension, "json") || strings.HasPrefix(extension, ".xls") {
			return nil, nil
		}
		return describeWhole(ctx, paths[i], standInPath(folder, i, paths[i]))
	})
	t.standIns = slices.DeleteFunc(files, func(f *file) bool { return f == nil })
	locals := map[string]string{}
	for _, f := range t.standIns {
		locals[f.source.Path] = f.local
	}
	return locals, err
}

// keepPlansWritable turns off the optimizers whose plans DuckDB cannot write out. For those, all would be fetched.
func (t *Table) keepPlansWritable(ctx context.Context) error {
	_, err := t.engine.Query(ctx, "SET GLOBAL disabled_optimizers = 'late_materialization,common_aggregate'")
	return err
}

// describeWhole returns nil for a file that the ordinary reader is to judge.
func describeWhole(ctx context.Context, path, local string) (f *file, err error) {
	source, err := storage.Stat(ctx, path)
	if err == nil {
		f, err = describe(ctx, Piece{File: source, End: allGroups}, local)
	}
	if errors.Is(err, errUnfit) || errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return f, err
}

func describeAll(ctx context.Context, n int, one func(ctx context.Context, i int) (*file, error)) ([]*file, error) {
	files := make([]*file, n)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(requests)
	for i := range files {
		group.Go(func() (err error) {
			if files[i], err = one(ctx, i); files[i] != nil {
				files[i].blank = unique.Make(files[i].blank).Value()
			}
			return err
		})
	}
	return files, group.Wait()
}

// Define records the statement that makes a view of the groups.
func (t *Table) Define(view string, groups []Group) {
	if t != nil {
		t.view, t.groups = view, groups
	}
}

// Fill fetches all that a query may read.
func (t *Table) Fill(ctx context.Context, sql string) error {
	if !t.concerns(sql) {
		return nil
	}
	p, err := t.plan(ctx, sql, true)
	if err != nil {
		return err
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.fetch(ctx, p.needs(t.standIns))
}

func (t *Table) concerns(sql string) bool {
	return t != nil && len(t.standIns) > 0 && !strings.HasPrefix(sql, planQuery) && !strings.HasSuffix(sql, " LIMIT 0")
}

// Supply is [Table.Fill] and then run, for a query that can be run again. One with a LIMIT mostly
// needs only the first row groups, so it gets twice as many for as long as it meets a hole.
func (t *Table) Supply(ctx context.Context, sql string, run func() error) error {
	if !t.concerns(sql) {
		return run()
	}
	p, err := t.plan(ctx, sql, true)
	if err != nil {
		return err
	}
	if done, err := t.supply(ctx, p, run); done || err != nil {
		return err
	}
	return run()
}

// supply reports whether a try has settled the query.
func (t *Table) supply(ctx context.Context, p plan, try func() error) (bool, error) {
	t.mutex.Lock() // a try must not see a chunk that is being filled
	defer t.mutex.Unlock()
	needs := p.needs(t.standIns)
	for n := 1; p.mayStopEarly() && n < len(needs) && !t.torn; n *= 2 {
		if err := t.fetch(ctx, needs[:n]); err != nil {
			return false, err
		}
		if err := try(); err == nil || errors.Is(err, cube.ErrInput) {
			return true, err
		}
	}
	return false, t.fetch(ctx, needs)
}

func (t *Table) fetch(ctx context.Context, needs []need) error {
	err := fetch(ctx, needs)
	t.torn = t.torn || err != nil
	return cmp.Or(context.Cause(ctx), err)
}

// HasStandIns reports whether reading rows means fetching them.
func (t *Table) HasStandIns() bool { return t != nil && len(t.standIns) > 0 }
