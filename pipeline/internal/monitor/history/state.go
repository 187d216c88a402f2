// Package history is the stored state of a monitor, which docs/monitor.md describes. Files are
// written under new names and count only once the one state file names them, so a run that is
// killed leaves the state as it was after some earlier step.
package history

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/outliers"
)

// The names in a state's folder, and what marks it as one.
const (
	fileName = "monitor.json"
	Chunks   = "chunks"
	Results  = "results"
	Alerts   = "alerts"
	format   = "hocabeam-monitor"
	version  = 4
)

// State is the contents of the state file.
type State struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Method is the [outliers.Method] of the results that are not stale. States before version 4 name none.
	Method string `json:"method,omitempty"`
	// Data and Analysis are the settings that the chunks and the results depend on.
	Data     map[string]string `json:"data"`
	Analysis map[string]string `json:"analysis"`
	// Dimensions have the types that they have in the chunks.
	Dimensions []cube.Column `json:"dimensions"`
	// Shape is nil until the source has been looked at.
	Shape *Shape `json:"shape,omitempty"`
	// Ignored is what the results were computed without.
	Ignored []Ignored `json:"ignored,omitempty"`
	// Incidents and Outboxes are what notifications go by. An outbox is under the variable that holds its URL.
	Incidents []OpenIncident     `json:"open_incidents,omitempty"`
	Outboxes  map[string]*Outbox `json:"outboxes,omitempty"`
	// Periods are under their [Grouping.Key].
	Periods map[string]*Period `json:"days"`

	folder string
	saved  string
	hold   *storage.Hold
	// db is where the files are read, or nil. It serves one window, or one other step, at a time.
	db *duckdb.Database
}

// Shape is what the source's rows are, which decides the moments in the chunks.
type Shape struct {
	outliers.Shape
	// WithoutMoments is set in older states whose rows were taken for totals.
	WithoutMoments bool `json:"totals,omitempty"`
	// Incomplete has the source's first period, if the rows begin well into it.
	Incomplete []string `json:"incomplete,omitempty"`
}

// Ignored is a region, or with "" all rows, in the periods from First to Last.
type Ignored struct {
	First  int64  `json:"first"`
	Last   int64  `json:"last"`
	Region string `json:"region,omitempty"`
}

// Period is what is known of one period. Paths are relative to the state's folder.
type Period struct {
	// Chunk lists the files of its leaves. A period without rows has none.
	Chunk []string `json:"chunk"`
	// Plain is [Untried] or [Kept] for a chunk without moments.
	Plain string `json:"plain,omitempty"`
	// Early says that the chunk was read before the period was over.
	Early bool `json:"early,omitempty"`
	// Results is the folder of its cubes, if it was monitored.
	Results string `json:"results,omitempty"`
	// Stale says that it or an earlier period has changed since, and Late that its own rows came only since.
	Stale bool `json:"stale,omitempty"`
	Late  bool `json:"late,omitempty"`
	// Told says that its messages, if any, have been put into the outboxes.
	Told bool `json:"told,omitempty"`
}

// Open locks a folder and reads its state. A missing or empty folder starts a new one.
func Open(ctx context.Context, folder string) (_ *State, err error) {
	s := &State{Format: format, Version: version, folder: folder}
	s.Periods, s.Outboxes = map[string]*Period{}, map[string]*Outbox{}
	names, err := storage.List(ctx, folder)
	if err != nil {
		return nil, fault.Inputf("the state %s must be a folder: %w", folder, err)
	}
	foreign := slices.IndexFunc(names, func(name string) bool { return name != storage.LockName && !storage.IsPartial(name, fileName) })
	if foreign >= 0 && !slices.Contains(names, fileName) {
		return nil, fault.Inputf("%s holds %q and no %s, so it is left alone; name a new or empty folder for the state", folder, names[foreign], fileName)
	}
	if s.hold, err = storage.Lock(ctx, folder); err != nil {
		return nil, err
	}
	data, err := storage.ReadFile(ctx, s.Path(fileName))
	if err == nil {
		err = s.parse(data)
	} else if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	if err != nil {
		return nil, errors.Join(err, s.hold.Release())
	}
	return s, nil
}

var ownName = regexp.MustCompile(`^\d{4}-\d\d-\d\d(T\d{4}Z)?-[a-z2-7]{12}$`)

func (s *State) parse(data []byte) error {
	s.Format, s.saved = "", string(data)
	err := json.Unmarshal(data, s)
	switch {
	case s.Format == format && s.Version > version:
		return fault.Inputf("the state in %s has format version %d and this hocabeam reads up to %d; use a newer hocabeam", s.folder, s.Version, version)
	case err != nil || s.Format != format || !s.isSound():
		return fault.Inputf("%s is damaged or belongs to another program; restore it from a copy, or backfill into a new folder", s.Path(fileName))
	}
	s.migrate()
	return nil
}

// isSound checks what later steps take for granted: that no entry is null, and that every key names a period.
func (s *State) isSound() bool {
	keys := slices.Collect(maps.Keys(s.Periods))
	for _, incident := range s.Incidents {
		keys = append(keys, incident.First, incident.Last)
	}
	return hasNoNull(s.Periods) && hasNoNull(s.Outboxes) && !slices.ContainsFunc(keys, func(key string) bool {
		_, err := parseKey(key)
		return err != nil
	})
}

func hasNoNull[T any](entries map[string]*T) bool {
	return entries != nil && !slices.Contains(slices.Collect(maps.Values(entries)), nil)
}

// Close lets other runs in.
func (s *State) Close() error { return errors.Join(s.closeDatabase(), s.hold.Release()) }

// newDatabase puts an empty database in the place of the last one, whose tables end with it.
func (s *State) newDatabase(ctx context.Context) (err error) {
	if err = s.closeDatabase(); err == nil {
		s.db, err = duckdb.NewDatabase(ctx)
	}
	return err
}

func (s *State) closeDatabase() error {
	if s.db == nil {
		return nil
	}
	return s.db.Close()
}

// Path returns the path of something in the state's folder.
func (s *State) Path(names ...string) string { return storage.Join(s.folder, names...) }

// NewFolder returns a relative path below [Chunks] or [Results] that nothing has used.
func NewFolder(parent, key string) string {
	return parent + "/" + key + "-" + strings.ToLower(rand.Text()[:12])
}

// Monitored returns the folder of results of each period that has one, by key.
func (s *State) Monitored() map[string]string {
	folders := map[string]string{}
	for key, period := range s.Periods {
		if period.Results != "" {
			folders[key] = period.Results
		}
	}
	return folders
}

// Outdate marks the results from a key on as stale.
func (s *State) Outdate(from string) {
	for key, period := range s.Periods {
		period.Stale = period.Stale || (key >= from && period.Results != "")
	}
}

// Save makes the changes count, all at once. Without changes it writes nothing.
func (s *State) Save(ctx context.Context) error {
	data, err := json.MarshalIndent(s, "", "  ")
	if data = append(data, '\n'); err != nil || string(data) == s.saved {
		return err
	}
	crashpoint.Pass("before the state")
	if err := s.hold.Confirm(ctx); err != nil {
		return fmt.Errorf("the monitor's state is not saved: %w", err)
	}
	if err := storage.WriteFile(ctx, s.Path(fileName), storage.Durable, data); err != nil {
		return fmt.Errorf("saving the monitor's state: %w", err)
	}
	crashpoint.Pass("after the state")
	s.saved = string(data)
	return nil
}

// Sweep removes what the saved state does not name: expired periods, and what killed runs left.
func (s *State) Sweep(ctx context.Context) error {
	if err := s.hold.Confirm(ctx); err != nil { // or another run's new files would go
		return err
	}
	named := map[string]bool{}
	for _, period := range s.Periods {
		named[period.Results] = true
		for _, file := range period.Chunk {
			named[file[:max(0, strings.LastIndex(file, "/"))]] = true
		}
	}
	for _, parent := range []string{Chunks, Results, ""} {
		names, err := storage.List(ctx, s.Path(parent))
		if err != nil {
			return err
		}
		for _, name := range names {
			if (parent == "" && storage.IsPartial(name, fileName)) || (parent != "" && ownName.MatchString(name) && !named[parent+"/"+name]) {
				if err := storage.RemoveAll(ctx, storage.Join(s.Path(parent), name)); err != nil {
					return err
				}
				crashpoint.Pass("swept")
			}
		}
	}
	return nil
}
