// Package cubeio stores cubes on a local disk or on object storage, as Parquet files and a
// manifest. Its subpackages open files and BigQuery tables as cubes.
package cubeio

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
)

// About says how a cube was made, and how to read it.
type About struct {
	// Operator is crawl, join, causes, monitor or sql.
	Operator string `json:"operator,omitempty"`
	// Source says where the rows came from.
	Source string `json:"source,omitempty"`
	// Parameters are the operator's, as JSON.
	Parameters json.RawMessage `json:"parameters,omitempty"`
	// Comparison is set by the analyses that have two sides.
	Comparison Comparison `json:"comparison,omitzero"`
	// Wording says how sentences call the metric and write its values.
	Wording Wording `json:"wording,omitzero"`
	// RankBy is the measure by which [Cube.Regions] sorts, largest first unless Ascending.
	RankBy    string `json:"rank_by,omitempty"`
	Ascending bool   `json:"ascending,omitempty"`
	// PopulationFirst puts the population before the ranking.
	PopulationFirst bool `json:"population_first,omitempty"`
	// Details are the dimensions that only the rows of a region's own table fix.
	Details []string `json:"details,omitempty"`
	// Docs say what each measure is.
	Docs map[string]string `json:"docs,omitempty"`
	// OtherNames holds, under the [cube.Region.String] of a listed region, those of the regions that
	// have the same rows and are not listed.
	OtherNames map[string][]string `json:"other_names,omitempty"`
	// Verdict is what a search for causes concluded: causes, even, noise or unsure.
	Verdict string `json:"verdict,omitempty"`
	// LargestParts are the regions that hold most of the change, whether or not they are causes.
	LargestParts []Part `json:"largest_parts,omitempty"`
	// MixByDimension has, for the causes of a ratio, the columns whose mix accounts for its change, the largest
	// share first. FactorCauses are the causes of each factor, if there are factors. Otherwise they are nil.
	MixByDimension []Mix         `json:"mix_by_dimension,omitzero"`
	FactorCauses   []FactorCause `json:"factor_causes,omitzero"`
	// Ranges are the dimensions whose values name ranges of a number. It is nil unless the regions are those of a
	// table's rows.
	Ranges []string `json:"ranges,omitzero"`
	// Conditions has, by [cube.Region.String], the SQL for regions whose names do not give it, such as sets.
	Conditions map[string]string `json:"conditions,omitempty"`
	// Course is the metric over time, for changes and for causes that were asked for with their points.
	Course *Course `json:"course,omitempty"`
	// Breakdowns split each such cause, in their order, by the dimensions that it leaves open.
	Breakdowns [][]Breakdown `json:"breakdowns,omitempty"`
	// Incidents account for the alerts of outliers or a monitor. In other results they are nil.
	Incidents []Incident `json:"incidents,omitzero"`
	// Episodes are the latest incidents in the cube of a monitor's state, each followed through its periods.
	Episodes []Episode `json:"episodes,omitempty"`
	// Totals are figures of the whole result, by name.
	Totals map[string]float64 `json:"totals,omitempty"`
	// Notes say in words what was found, or why nothing was.
	Notes    []string `json:"notes,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Levels   []Level  `json:"levels,omitempty"`
}

// Part is a region that a result tells of without listing it.
type Part struct {
	// Region is its [cube.Region.String]. A signal that is undefined is left out.
	Region  string             `json:"region"`
	Signals map[string]float64 `json:"signals"`
}

// Mix is what a column accounts for in the change of a ratio.
type Mix struct {
	Dimension string `json:"dimension"`
	// ShareOfChange is the part that is a change of mix between the column's values. Above 1, the change reverses.
	ShareOfChange float64 `json:"share_of_change"`
	// LikeForLike is the change that is left at equal values.
	LikeForLike float64 `json:"like_for_like"`
}

// FactorCause is a region in which a factor changed. Its attribution is in the units of the metric.
type FactorCause struct {
	Factor string `json:"factor"`
	Part
}

// Level counts the regions of one degree that a crawl evaluated, and those among them below
// which it did not have to look.
type Level struct {
	Degree    int   `json:"degree"`
	Evaluated int64 `json:"evaluated"`
	Pruned    int64 `json:"pruned"`
}

// Cube is a cellset with its [About], in a folder or in memory. Operators return one.
type Cube struct {
	schema cube.Schema
	about  About
	cells  []cube.Cell

	folder   string
	manifest *cubefiles.Manifest
}

// New returns a cube in memory. The cells must fit the schema and have distinct regions;
// [cube.NewCellset] checks that.
func New(schema cube.Schema, cells []cube.Cell, about About) *Cube {
	return &Cube{schema: schema, cells: cells, about: about}
}

// ErrNoCube is matched by the error of [Open] for a path that holds something else, or nothing.
var ErrNoCube = cubefiles.ErrNoCube

// Open opens the cube in a folder. It reads the manifest, and cells only when they are asked for.
func Open(ctx context.Context, folder string) (*Cube, error) {
	manifest, err := cubefiles.ReadManifest(ctx, folder)
	if err != nil {
		return nil, err
	}
	c := &Cube{schema: manifest.Schema(), folder: folder, manifest: manifest}
	if len(manifest.About) > 0 {
		if c.about, err = readAbout(manifest.About, c.schema); err != nil {
			return nil, fault.Inputf("the manifest of the cube %s is damaged: %w", folder, err)
		}
	}
	return c, manifest.CheckFiles(ctx, folder)
}

// Write stores a cellset in a folder, in place of the cube that is there. See [NewDraft].
func Write(ctx context.Context, folder string, cells cube.Cellset, about About) (written *Cube, err error) {
	draft, err := NewDraft(ctx, folder, cells.Schema())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, draft.Close()) }()
	return draft.CommitCells(ctx, cells, about)
}

// Schema lists the dimensions and the stored measures.
func (c *Cube) Schema() cube.Schema { return c.schema }

// About says how the cube was made.
func (c *Cube) About() About { return c.about }

// Folder returns where the cube is stored, or "" if it is in memory.
func (c *Cube) Folder() string { return c.folder }

// Files returns the paths of a stored cube's Parquet files, as they were when it was opened.
func (c *Cube) Files() []string {
	if c.manifest == nil {
		return nil
	}
	return c.manifest.Paths(c.folder)
}

// View looks cells up; see [cube.LookUp].
func (c *Cube) View(ctx context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	return cube.LookUp(ctx, c, region, features)
}

// Cells yields every cell once, and stops after an error.
func (c *Cube) Cells(ctx context.Context) iter.Seq2[cube.Cell, error] {
	if c.manifest != nil {
		return c.manifest.Cells(ctx, c.folder, c.manifest.Files)
	}
	return func(yield func(cube.Cell, error) bool) {
		for _, cell := range c.cells {
			if !yield(cell, nil) {
				return
			}
		}
	}
}

// Regions returns the cells in the order of their ranking, without the rows of regions' own tables.
func (c *Cube) Regions(ctx context.Context) ([]cube.Cell, error) {
	if c.manifest == nil && len(c.about.Details) == 0 {
		return c.about.rank(c.schema, c.cells), nil
	}
	regions := make([]cube.Cell, 0, len(c.cells))
	isDetail := func(b cube.Binding) bool { return slices.Contains(c.about.Details, b.Dimension) }
	for cell, err := range c.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(cell.Region, isDetail) {
			regions = append(regions, cell)
		}
	}
	return c.about.rank(c.schema, regions), nil
}
