// Package search readies a cube for a crawl: which of its rows count, and which dimensions they are
// sliced by. The analyses and a job's own crawls share it.
package search

import (
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/input/dimensions"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/regiontree"
)

// UsualDegree is the most dimensions in a region, unless the user says otherwise or lists the grouping sets.
const UsualDegree = 3

// Settled is a space with its dimensions, and the cube that has any bins for them.
type Settled struct {
	Input
	Space regiontree.Space
	Notes []string
}

// Named returns the dimensions that a space names, some of them perhaps twice.
func Named(space regiontree.Space) []string {
	return slices.Concat(append([][]string{space.Dimensions}, space.GroupingSets...)...)
}

// Settle gives a space its dimensions. The columns that the used formulas and conditions name
// are not among the default ones, nor are those that only restate what is compared.
func Settle(
	ctx context.Context, in Input, space regiontree.Space, used []string, compared profile.Compared,
) (Settled, error) {
	named := Named(space)
	switch table := in.Table; {
	case space.GroupingSets != nil && len(named) == 0:
	case table != nil:
		for _, measure := range table.Schema().Measures {
			used = append(used, measure.Formula)
		}
		used = append(used, table.Source().Aside...)
		for _, text := range used { // a dotted name or a year may stand without its quotes
			used = append(used, intent.Columns(text, table.Schema().Dimensions)...)
		}
		choice, err := dimensions.Choose(ctx, table, named, used, compared)
		space.Dimensions = choice.Names
		return Settled{InputOf(choice.Table), space, choice.Notes}, err
	case len(named) == 0:
		space.Dimensions = OwnDimensions(in.Cube)
	}
	return Settled{Input: in, Space: space}, nil
}

// OwnDimensions leaves out those of a result that only its regions' own tables have.
func OwnDimensions(c cube.Cube) []string {
	if result, ok := c.(*cubeio.Cube); ok {
		return results.Dimensions(c.Schema(), result.About().Details).DimensionNames()
	}
	return c.Schema().DimensionNames()
}

// Unused returns the columns of a table that no used formula or condition names.
func Unused(table *sqlstage.Table, used []string) []cube.Column {
	columns, taken := table.Schema().Dimensions, slices.Clone(table.Source().Aside)
	for _, measure := range table.Schema().Measures {
		used = append(slices.Clip(used), measure.Formula)
	}
	for _, text := range used {
		taken = append(append(taken, text), intent.Columns(text, columns)...)
	}
	return slices.DeleteFunc(slices.Clone(columns), func(c cube.Column) bool {
		return slices.Contains(taken, c.Name) || strings.HasPrefix(c.Name, fault.OwnPrefix)
	})
}

// UnusedNumbers names those of them that are numbers, if the cube is a base table.
func UnusedNumbers(in Input, used []string) (names []string) {
	table := in.Rows()
	if table == nil {
		return nil
	}
	for _, column := range Unused(table, used) {
		if column.Kind.Numeric() {
			names = append(names, column.Name)
		}
	}
	return names
}
