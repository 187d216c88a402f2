package job

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/regiontree"
)

func (e *execution) openCube(ctx context.Context, spec cubeSpec) (value, error) {
	path, files := e.locate(spec.Source.value), e.Files
	if !reflect.ValueOf(spec.Read).IsZero() {
		files, files.Stdin = spec.Read, e.Files.Stdin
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
		table, err = source.Open(ctx, path, source.Options{Files: files, BigQuery: e.BigQuery})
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
	return spec.define(ctx, table)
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

// filter returns the rows or cells of a cube that meet a condition.
func (e *execution) filter(ctx context.Context, in value, where string) (_ value, err error) {
	if where == "" {
		return in, nil
	}
	table, ok := in.Cube.(*sqlstage.Table)
	if cells, isCellset := in.Cube.(cube.Cellset); isCellset {
		if table, err = duckdb.OpenCellset(ctx, cells); err != nil {
			return value{}, err
		}
		e.open = append(e.open, table)
	} else if !ok {
		return value{}, fault.Inputf("where applies to tables and results; put it on the sides of a local join, or make the join global")
	}
	if in.Cube, err = table.Define(ctx, sqlstage.Definition{Where: where}); err != nil {
		return value{}, err
	}
	return in, nil
}

// settleSpace gives a space its dimensions, and returns the cube with any bins. Used is the text
// of the step's settings, whose columns are no default dimensions.
func (e *execution) settleSpace(ctx context.Context, in value, spec spaceSpec, used []string) (cube.Cube, regiontree.Space, error) {
	space := spec.space()
	if space.Dimensions == nil && space.GroupingSets == nil {
		space.Dimensions = in.dimensions
	}
	named := slices.Concat(append([][]string{space.Dimensions}, space.GroupingSets...)...)
	table, isTable := in.Cube.(*sqlstage.Table)
	if _, isCellset := in.Cube.(cube.Cellset); spec.MaxDegree == nil && (isCellset || isTable && table.IsCellset()) {
		space.MaxDegree = 0 // every stored cell is reached
	}
	switch {
	case space.GroupingSets != nil && len(named) == 0:
	case isTable && in.standIn && len(named) == 0: // there are no rows yet to choose by
		space.Dimensions = in.Schema().DimensionNames()
	case isTable:
		for _, measure := range in.Schema().Measures {
			used = append(used, measure.Formula)
		}
		choice, err := dimensions.Choose(ctx, table, named, used)
		if err != nil {
			return nil, space, err
		}
		if space.Dimensions = choice.Names; !e.rehearsal {
			tell(e.Note, choice.Notes...)
		}
		return choice.Table, space, nil
	case len(named) == 0:
		space.Dimensions = ownDimensions(in.Cube)
	}
	return in.Cube, space, nil
}

// ownDimensions leaves out those of a result that only its regions' own tables have.
func ownDimensions(c cube.Cube) []string {
	names := c.Schema().DimensionNames()
	if result, ok := c.(*cubeio.Cube); ok {
		return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(result.About().Details, name) })
	}
	return names
}

// textsIn returns the strings in a model's settings.
func textsIn(v reflect.Value) (texts []string) {
	switch v.Kind() {
	case reflect.String:
		return []string{v.String()}
	case reflect.Interface, reflect.Pointer:
		return textsIn(v.Elem())
	case reflect.Slice, reflect.Map:
		for _, element := range v.Seq2() {
			texts = append(texts, textsIn(element)...)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			texts = append(texts, textsIn(v.Field(i))...)
		}
	}
	return texts
}
