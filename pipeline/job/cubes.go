package job

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/regiontree"
)

func (e *execution) openCube(ctx context.Context, spec cubeSpec) (value, error) {
	path, files := e.locate(spec.Source.value), e.Files
	if !reflect.ValueOf(spec.Read).IsZero() {
		files, files.Stdin = spec.Read, e.Files.Stdin
	}
	relation := duckdb.Relation{Table: spec.Table, Query: spec.Query.text}
	if err := source.CheckRelation(path, relation); err != nil {
		return value{}, err
	}
	refined := spec.Columns != nil || spec.Measures != nil || spec.Where != ""
	if spec.Baskets {
		if refined {
			return value{}, fault.Inputf("baskets have no columns, measures or where")
		}
		transactions, err := baskets.Read(ctx, path, baskets.Options{Encoding: files.Encoding, Separator: files.Separator, Stdin: files.Stdin})
		if err != nil {
			return value{}, err
		}
		tell(e.Note, transactions.Source().Notes...)
		return value{Cube: transactions, dimensions: spec.Dimensions}, nil
	}
	stored, err := e.openStored(ctx, path)
	var table *sqlstage.Table
	switch {
	case err != nil:
	case stored == nil:
		table, err = source.Open(progress.With(ctx, e.Pipeline.Progress), path, source.Options{Files: files, Relation: relation, BigQuery: e.BigQuery})
	case refined:
		table, err = duckdb.OpenCellset(ctx, stored)
	default:
		return value{Cube: stored, dimensions: spec.Dimensions}, nil
	}
	if err != nil {
		return value{}, err
	}
	e.open = append(e.open, table)
	tell(e.Note, table.Source().Notes...)
	defined, err := spec.define(ctx, table)
	defined.onServer = dbserver.IsURL(path)
	return defined, err
}

// cubeAt describes what a query names by its path.
func (e *execution) cubeAt(name string) cubeSpec {
	spec := cubeSpec{Source: path{name}}
	if dbserver.IsURL(name) {
		spec.Table, spec.Query.text = e.Relation.Table, e.Relation.Query
	}
	return spec
}

// openStored returns nil for what is no stored cube. One that a step will replace, as where a run
// is compared with the last, is read into memory first.
func (e *execution) openStored(ctx context.Context, path string) (*cubeio.Cube, error) {
	stored, err := source.Stored(ctx, path)
	if stored == nil || err != nil {
		return nil, err
	}
	replaces := func(s entry[step]) bool { return samePath(e.locate(s.value.output()), stored.Folder()) }
	if !slices.ContainsFunc(e.spec.Steps, replaces) {
		return stored, nil
	}
	var cells []cube.Cell
	for cell, err := range stored.Cells(ctx) {
		if err != nil {
			return nil, err
		}
		cells = append(cells, cell)
	}
	return cubeio.New(stored.Schema(), cells, stored.About()), nil
}

// definition returns what decides which rows a cube has.
func (s cubeSpec) definition() map[string]string {
	read, _ := json.Marshal(s.Read) // it holds text and whole numbers only
	definition := map[string]string{"source": s.Source.value, "read": string(read), "where": s.Where}
	if dbserver.IsURL(s.Source.value) { // a state holds no password, and outlasts a change of account
		definition["source"], definition["table"], definition["query"] = dbserver.Name(s.Source.value), s.Table, s.Query.text
	}
	for kind, entries := range map[string]named[string]{"column": s.Columns, "measure": s.Measures} {
		for _, e := range entries {
			definition[fmt.Sprintf("%s %s", kind, e.name)] = e.value
		}
	}
	return definition
}

// notesOnTime says so if a monitor's time column is not one by which a database server can select rows.
func (s cubeSpec) notesOnTime(column string) []string {
	computed := slices.Collect(maps.Keys(s.Read.Types))
	for _, derived := range s.Columns {
		computed = append(computed, derived.name)
	}
	if _, unknown := fault.Find("column", column, computed); unknown != nil || !dbserver.IsURL(s.Source.value) {
		return nil
	}
	return []string{fmt.Sprintf("the time column %q is computed after the rows are fetched, so each run may fetch the whole table; compute it in the key query", column)}
}

func samePath(a, b string) bool {
	x, _ := storage.Absolute(a) // without a working folder, both are empty
	y, _ := storage.Absolute(b)
	return a != "" && strings.TrimRight(x, "/") == strings.TrimRight(y, "/")
}

func (s tableSpec) define(ctx context.Context, table *sqlstage.Table) (value, error) {
	definition := sqlstage.Definition{Where: s.Where}
	for _, column := range s.Columns {
		definition.Columns = append(definition.Columns, sqlstage.Derived{Name: column.name, SQL: column.value})
	}
	for _, measure := range s.Measures {
		definition.Measures = append(definition.Measures, cube.Measure{Name: measure.name, Formula: measure.value})
	}
	defined, err := table.Define(ctx, definition)
	if err != nil {
		return value{}, err
	}
	return value{Cube: defined, dimensions: s.Dimensions}, nil
}

// settleSpace gives a space its dimensions, and returns the cube with any bins. The used columns
// are no default dimensions.
func (e *execution) settleSpace(ctx context.Context, in value, spec spaceSpec, used []string) (cube.Cube, regiontree.Space, error) {
	space := spec.space()
	if space.Dimensions == nil && space.GroupingSets == nil {
		space.Dimensions = in.usualDimensions()
	}
	if spec.MaxDegree == nil && in.isResult() {
		space.MaxDegree = 0 // every stored cell is reached
	}
	settled, err := search.Settle(ctx, search.InputOf(in.Cube), space, used, profile.Compared{})
	if !e.rehearsal {
		tell(e.Note, settled.Notes...)
	}
	return settled.Cube, settled.Space, err
}

// usualDimensions returns those that a step uses unless it names its own; nil leaves the choice to the data.
func (v value) usualDimensions() []string {
	if v.table() != nil && v.standIn && v.dimensions == nil { // there are no rows yet to choose by
		return v.Schema().DimensionNames()
	}
	return v.dimensions
}

// table is nil unless the cube takes SQL.
func (v value) table() *sqlstage.Table { return search.InputOf(v.Cube).Table }

func (v value) isResult() bool { return cubekind.IsCellset(v.Cube) }
