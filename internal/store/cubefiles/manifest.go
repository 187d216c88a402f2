// Package cubefiles is the stored form of a cube, which docs/cube-format.md describes: Parquet
// files of cells, and a manifest that is written last and says which of them count.
package cubefiles

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"syscall"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// What marks a folder as a cube.
const (
	ManifestName = "manifest.json"
	Format       = "hocabeam-cube"
	Version      = 1
)

// Manifest describes a stored cube.
type Manifest struct {
	Format     string          `json:"format"`
	Version    int             `json:"version"`
	Dimensions []Column        `json:"dimensions"`
	Measures   []Column        `json:"measures"`
	Files      []File          `json:"files"`
	About      json.RawMessage `json:"about,omitempty"`
}

// Column says where a dimension or measure lies in the files.
type Column struct {
	Name   string    `json:"name"`
	Kind   cube.Kind `json:"type"`
	Column string    `json:"column"`
	// AnyColumn is, for a dimension, the boolean column that is true where it is generic.
	AnyColumn string `json:"any_column,omitempty"`
}

// File is a file of cells. Its path is relative to the cube's folder.
type File struct {
	Path  string `json:"path"`
	Cells int64  `json:"cells"`
	Bytes int64  `json:"bytes"`
}

// NewManifest lays out a schema. Columns get the names of what they hold, with a number added
// where two would differ in case at most, since SQL engines cannot tell those apart.
func NewManifest(schema cube.Schema) *Manifest {
	taken := map[string]bool{"": true}
	unique := func(name string) string {
		column := name
		for n := 2; taken[strings.ToLower(column)]; n++ {
			column = fmt.Sprintf("%s_%d", name, n)
		}
		taken[strings.ToLower(column)] = true
		return column
	}
	m := &Manifest{Format: Format, Version: Version, Dimensions: []Column{}, Measures: []Column{}}
	for _, d := range schema.Dimensions {
		m.Dimensions = append(m.Dimensions, Column{Name: d.Name, Kind: d.Kind, Column: unique(d.Name)})
	}
	for _, measure := range schema.Measures {
		m.Measures = append(m.Measures, Column{Name: measure.Name, Kind: measure.Kind, Column: unique(measure.Name)})
	}
	for i := range m.Dimensions {
		m.Dimensions[i].AnyColumn = unique(m.Dimensions[i].Column + "__any")
	}
	return m
}

// Schema returns the cube's schema.
func (m *Manifest) Schema() cube.Schema {
	var schema cube.Schema
	for _, d := range m.Dimensions {
		schema.Dimensions = append(schema.Dimensions, cube.Column{Name: d.Name, Kind: d.Kind})
	}
	for _, measure := range m.Measures {
		schema.Measures = append(schema.Measures, cube.Measure{Name: measure.Name, Kind: measure.Kind})
	}
	return schema
}

// ErrNoCube is matched by the error for a path that holds no cube's manifest.
var ErrNoCube = errors.New("not a cube")

// ReadManifest reads the manifest in a folder.
func ReadManifest(ctx context.Context, folder string) (*Manifest, error) {
	data, err := storage.ReadFile(ctx, storage.Join(folder, ManifestName))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, fault.Inputf("%s is %w: it has no %s; a cube is the folder that --output names", folder, ErrNoCube, ManifestName)
	}
	if err != nil {
		return nil, err
	}
	m, err := ParseManifest(data)
	if err != nil {
		return nil, fault.Inputf("%s: %w", folder, err)
	}
	return m, nil
}

// Reread reads the manifest of a cube that was opened with the given files, and fails if the
// folder holds another by now.
func Reread(ctx context.Context, folder string, files []string) (*Manifest, error) {
	m, err := ReadManifest(ctx, folder)
	if err == nil && !slices.Equal(m.Paths(folder), files) {
		return nil, fmt.Errorf("the cube in %s was replaced after it was opened; run again, or give each result a folder of its own", folder)
	}
	return m, err
}

// ParseManifest reads and checks a manifest.
func ParseManifest(data []byte) (*Manifest, error) {
	var head struct {
		Format  any `json:"format"`
		Version any `json:"version"`
	}
	err := json.Unmarshal(data, &head)
	if head.Format != Format && (err == nil || !strings.Contains(string(data), Format)) {
		return nil, fmt.Errorf("%w: its %s belongs to another program", ErrNoCube, ManifestName)
	}
	if version, ok := head.Version.(float64); ok && version > Version {
		return nil, fmt.Errorf("the cube has format version %v and this hocabeam reads up to %d; use a newer hocabeam", version, Version)
	}
	m := &Manifest{}
	if err = json.Unmarshal(data, m); err == nil {
		err = m.check()
	}
	if err != nil {
		return nil, fmt.Errorf("the cube's %s is damaged (%w); restore it from a copy, or make the cube again in a new folder", ManifestName, err)
	}
	return m, nil
}

func (m *Manifest) check() error {
	if m.Version < 1 || len(m.Files) == 0 {
		return errors.New("it lacks its version or its files")
	}
	seen := map[string]bool{"column ": true}
	once := func(key string) bool {
		repeated := seen[key]
		seen[key] = true
		return !repeated
	}
	for _, d := range m.Dimensions {
		if d.Kind == cube.KindNull || !once("dimension "+d.Name) || !once("column "+d.Column) || !once("column "+d.AnyColumn) {
			return fmt.Errorf("dimension %q is repeated or incomplete", d.Name)
		}
	}
	for _, measure := range m.Measures {
		if measure.Kind == cube.KindNull || !once("measure "+measure.Name) || !once("column "+measure.Column) {
			return fmt.Errorf("measure %q is repeated or incomplete", measure.Name)
		}
	}
	for _, f := range m.Files {
		if !fs.ValidPath(f.Path) || strings.ContainsAny(f.Path, `\:*?[`) || !once("file "+f.Path) || f.Cells < 0 {
			return fmt.Errorf("the file %q is repeated or lies outside the cube", f.Path)
		}
	}
	return nil
}

// Paths returns the paths of the files of the cube in a folder.
func (m *Manifest) Paths(folder string) []string {
	paths := make([]string, len(m.Files))
	for i, f := range m.Files {
		paths[i] = storage.Join(folder, f.Path)
	}
	return paths
}

// CheckFiles verifies that every file is there, in its full size.
func (m *Manifest) CheckFiles(ctx context.Context, folder string) error {
	for _, f := range m.Files {
		size, err := storage.Size(ctx, storage.Join(folder, f.Path))
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return damaged(folder, fmt.Errorf("%s is missing", f.Path))
		case err != nil:
			return err
		case size != f.Bytes:
			return damaged(folder, fmt.Errorf("%s has %d bytes instead of %d", f.Path, size, f.Bytes))
		}
	}
	return nil
}

func damaged(folder string, cause error) error {
	return fault.Inputf("the cube %s is damaged: %w; copy it again in full, or make it again", folder, cause)
}
