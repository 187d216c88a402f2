package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/spool"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/entity"
	"github.com/hocabeam/hocabeam/regiontree"
	"github.com/hocabeam/hocabeam/transforms"
)

func joinGlobally(ctx context.Context, j *joined, params JoinParams, options Options) (result *cubeio.Cube, err error) {
	spaces, schema, err := j.cellSpaces(params.Space)
	if err != nil {
		return nil, err
	}
	r, err := startRun(ctx, options, schema)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.close(ctx)) }()
	sources := cubekind.About(j.sides[0].Cube).Source + " and " + cubekind.About(j.sides[1].Cube).Source
	about := cubeio.About{Operator: results.Join, Source: sources}
	if about.Parameters, err = json.Marshal(params); err != nil {
		return nil, err
	}
	var sides [2]*cubeio.Cube
	for i, side := range j.sides {
		stored, err := r.store(ctx, side.Cube, spaces[i], storage.Join(r.work, []string{"left", "right"}[i]))
		if err != nil {
			return nil, err
		}
		sides[i], about.Details = stored, append(about.Details, stored.About().Details...)
		if rank := slices.Index(side.Schema().MeasureNames(), stored.About().RankBy); rank >= 0 && about.RankBy == "" {
			about.RankBy, about.Ascending, about.PopulationFirst = side.names[rank], stored.About().Ascending, stored.About().PopulationFirst
		}
	}
	return r.execute(ctx, about, func(s beam.Scope) (cells, reports beam.PCollection, err error) {
		var inputs [2]beam.PCollection
		for i, stored := range sides {
			if inputs[i], err = transforms.ReadCells(ctx, s, transforms.ReadParams{Cube: stored}); err != nil {
				return cells, reports, err
			}
		}
		cells, err = transforms.Join(s, inputs[0], inputs[1], transforms.JoinParams{
			LeftMeasures: len(j.sides[0].names), RightMeasures: len(j.sides[1].names), KeepLeft: j.keepLeft, KeepRight: j.keepRight,
			Shards: r.options.Shards, WorkFolder: r.parcels(),
		})
		return cells, spool.None(s), err
	})
}

// cellSpaces returns the regions that each side has as cells, and the schema of their join.
func (j *joined) cellSpaces(space regiontree.Space) (spaces [2]regiontree.Space, schema cube.Schema, err error) {
	if space.Dimensions == nil && space.GroupingSets == nil {
		for _, name := range j.sides[0].Schema().DimensionNames() {
			if slices.Contains(j.sides[1].Schema().DimensionNames(), name) {
				space.Dimensions = append(space.Dimensions, name)
			}
		}
	}
	for i, side := range j.sides {
		if spaces[i] = space; cubekind.IsCellset(side.Cube) {
			spaces[i] = regiontree.Space{Dimensions: side.Schema().DimensionNames()}
		} else { // what only the other side has is generic on this one
			spaces[i].Dimensions = slices.DeleteFunc(slices.Clone(space.Dimensions), func(name string) bool { return j.lacks(i, formula.QuoteName(name)) })
		}
		tree, err := spaces[i].Tree(side.Schema())
		if err != nil {
			return spaces, schema, err
		}
		for _, column := range tree.Dimensions() {
			if !slices.Contains(schema.Dimensions, column) {
				schema.Dimensions = append(schema.Dimensions, column)
			}
		}
	}
	for _, m := range j.schema.Measures {
		schema.Measures = append(schema.Measures, cube.Measure{Name: m.Name, Kind: m.Kind})
	}
	return spaces, schema, nil
}

// store returns a cube as stored cells that the workers can read.
func (r *run) store(ctx context.Context, c cube.Cube, space regiontree.Space, folder string) (*cubeio.Cube, error) {
	var about cubeio.About
	if result, ok := c.(*cubeio.Cube); ok {
		if about = result.About(); result.Folder() != "" && (storage.IsRemote(result.Folder()) || !storage.IsRemote(r.work)) {
			return result, nil
		}
	}
	if cells, ok := c.(cube.Cellset); ok {
		return cubeio.Write(ctx, folder, cells, about)
	}
	if len(c.Schema().Measures) == 0 {
		return nil, fault.Inputf("a table brings its named measures into a global join, and %s has none; define some", cmp.Or(cubekind.About(c).Source, "this one"))
	}
	options := r.options
	options.Output = folder
	return Crawl(ctx, c, CrawlParams{Space: space, Models: []ram.Model{entity.Identity{Measures: c.Schema().MeasureNames()}}, KeepRedundant: true}, options)
}
