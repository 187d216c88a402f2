package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/pipeline/internal/cubekind"
)

// joined is a local join.
type joined struct {
	sides               [2]side
	keepLeft, keepRight bool
	// leftRegions says that a crawl need only visit the left side's regions.
	leftRegions bool
	// primary is the side whose rows an aggregate such as count(*) is about.
	primary int
	schema  cube.Schema
}

type side struct {
	cube.Cube
	// names are those of its measures in the join.
	names []string
}

func newJoined(left, right cube.Cube, params JoinParams) (*joined, error) {
	if !slices.Contains([]JoinKind{"", InnerJoin, LeftJoin, RightJoin}, params.Kind) {
		return nil, fault.Unknown("kind of join", string(params.Kind), []string{string(InnerJoin), string(LeftJoin), string(RightJoin)})
	}
	j := &joined{sides: [2]side{{Cube: left}, {Cube: right}}, keepLeft: params.Kind == LeftJoin, keepRight: params.Kind == RightJoin}
	if j.leftRegions = params.Kind == LeftJoin; cubekind.IsCellset(left) && !cubekind.IsCellset(right) {
		j.primary = 1
	}
	for i, renames := range []map[string]string{params.RenameLeft, params.RenameRight} {
		if err := errors.Join(j.addDimensions(j.sides[i].Schema()), j.addMeasures(i, renames)); err != nil {
			return nil, err
		}
	}
	return j, nil
}

func (j *joined) addDimensions(schema cube.Schema) error {
	for _, column := range schema.Dimensions {
		switch i := slices.Index(j.schema.DimensionNames(), column.Name); {
		case i < 0:
			if other, err := j.schema.Dimension(column.Name); err == nil && !slices.Contains(schema.Dimensions, other) {
				return fault.Inputf("one side has the dimension %q and the other %q, so nothing would match; give both one name, as a SQL step can",
					other.Name, column.Name)
			}
			j.schema.Dimensions = append(j.schema.Dimensions, column)
		case j.schema.Dimensions[i].Kind != column.Kind:
			return fault.Inputf("the dimension %q is %s on the left and %s on the right, so nothing would match; give both one type",
				column.Name, j.schema.Dimensions[i].Kind, column.Kind)
		}
	}
	return nil
}

func (j *joined) addMeasures(number int, renames map[string]string) error {
	s := &j.sides[number]
	s.names = s.Schema().MeasureNames()
	for old, name := range renames {
		i, err := s.Schema().MeasureIndex(old)
		if err != nil {
			return err
		}
		s.names[i] = name
	}
	var clashes []string
	for i, measure := range s.Schema().Measures {
		if slices.Contains(j.schema.MeasureNames(), s.names[i]) {
			clashes = append(clashes, s.names[i])
		}
		// A formula is spelt out only for the side that its aggregates will be sent to.
		if measure.Name = s.names[i]; number != j.primary || (len(renames) > 0 && namesMeasure(measure.Formula)) {
			measure.Formula = ""
		}
		j.schema.Measures = append(j.schema.Measures, measure)
	}
	if clashes != nil {
		return fault.Inputf("both sides of the join have the measures %s; rename them on one side, as in rename_right: {%s: %[2]s_right}",
			strings.Join(clashes, ", "), clashes[0])
	}
	return nil
}

// namesMeasure reports whether a formula is built on other measures, which may have been renamed.
func namesMeasure(text string) bool {
	_, err := formula.Parse(text, cube.Schema{})
	return err != nil
}

func (j *joined) Schema() cube.Schema { return j.schema }

// mentions reports whether SQL text names one of the names.
func mentions(text string, names []string) bool {
	words, _ := formula.Names(text) // text that does not split is reported where it is used
	return slices.ContainsFunc(append(words, text), func(word string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, word) })
	})
}

// lacks reports whether text names a dimension of the join that a side does not have.
func (j *joined) lacks(number int, text string) bool {
	own := j.sides[number].Schema().DimensionNames()
	return mentions(text, slices.DeleteFunc(j.schema.DimensionNames(), func(name string) bool { return slices.Contains(own, name) }))
}

// divided is some features as each side is asked for them.
type divided struct {
	features [2]cube.Features
	join     slicing.Join
	// measures turns the joined aggregates into the measures.
	measures *formula.Set
}

func (j *joined) divide(features cube.Features) (d divided, err error) {
	d.join = slicing.Join{Keys: len(features.Attributes), KeepLeft: j.keepLeft, KeepRight: j.keepRight}
	if d.measures, err = formula.ParseSet(features.Measures, j.schema); err != nil {
		return d, err
	}
	var places [][2]int
	for _, a := range d.measures.Aggregates {
		number, text := j.primary, a.String()
		other := j.sides[1-number]
		if a.Op == formula.Stored {
			if number = 0; !slices.Contains(j.sides[0].names, a.Arg) {
				number = 1
			}
			text = j.sides[number].Schema().Measures[slices.Index(j.sides[number].names, a.Arg)].Name
		} else if own := j.sides[number].Schema(); !mentions(text, append(own.DimensionNames(), own.MeasureNames()...)) &&
			mentions(text, append(other.Schema().DimensionNames(), other.Schema().MeasureNames()...)) {
			number = 1 - number
		}
		places = append(places, [2]int{number, len(d.features[number].Measures)})
		d.features[number].Measures = append(d.features[number].Measures, text)
	}
	for _, place := range places {
		d.join.Order = append(d.join.Order, place[0]*len(d.features[0].Measures)+place[1])
	}
	d.features[0].Attributes, d.features[1].Attributes = features.Attributes, features.Attributes
	d.features[0].Periods, d.features[1].Periods = features.Periods, features.Periods
	return d, nil
}

// View joins the two sides' views on the attributes.
func (j *joined) View(ctx context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	d, err := j.divide(features)
	if err != nil {
		return nil, err
	}
	var views [2]*cube.Table
	for i := range views {
		if views[i], err = j.viewSide(ctx, i, region, d.features[i]); err != nil {
			return nil, err
		}
	}
	return d.finish(d.join.Merge(views[0], views[1]), features), nil
}

// finish computes the measures from a joined table of aggregates.
func (d divided) finish(table *cube.Table, features cube.Features) *cube.Table {
	keys := d.join.Keys
	var kinds []cube.Kind
	for _, column := range table.Columns[keys:] {
		kinds = append(kinds, column.Kind)
	}
	table.Columns = append(table.Columns[:keys], d.measures.Columns(features.Measures, kinds)...)
	for i, row := range table.Rows {
		table.Rows[i] = d.measures.Append(slices.Clip(row[:keys]), row[keys:])
	}
	return table
}

func (j *joined) viewSide(ctx context.Context, number int, region cube.Region, features cube.Features) (_ *cube.Table, err error) {
	c := j.sides[number].Cube
	lacks := func(text string) bool { return j.lacks(number, text) }
	if slices.ContainsFunc(features.Attributes, lacks) || slices.ContainsFunc(region, func(b cube.Binding) bool { return lacks(formula.QuoteName(b.Dimension)) }) {
		return j.emptyView(ctx, number, features)
	}
	plain := func(names, known []string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(known, name) })
	}
	lookUp := features.Periods == nil && plain(features.Attributes, c.Schema().DimensionNames()) && plain(features.Measures, c.Schema().MeasureNames())
	if cells, ok := c.(cube.Cellset); ok && !lookUp {
		table, err := duckdb.OpenCellset(ctx, cells)
		if err != nil {
			return nil, err
		}
		view, err := table.View(ctx, region, features)
		return view, errors.Join(err, table.Close())
	}
	return c.View(ctx, region, features)
}

// emptyView is the view of a side that leaves one of the dimensions generic in all its cells.
func (j *joined) emptyView(ctx context.Context, number int, features cube.Features) (*cube.Table, error) {
	view, err := j.viewSide(ctx, number, nil, cube.Features{Measures: features.Measures})
	if err != nil {
		return nil, err
	}
	keys := make([]cube.Column, len(features.Attributes))
	for i, name := range features.Attributes {
		keys[i], _ = j.schema.Dimension(name) // the other side's view has the kind of an expression
	}
	return &cube.Table{Columns: append(keys, view.Columns...)}, nil
}
