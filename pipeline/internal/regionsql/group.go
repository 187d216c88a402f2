package regionsql

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Grouping asks for some aggregates of each value of each dimension.
type Grouping struct {
	Dimensions, Measures []string
	// Together also asks for each combination of all the dimensions.
	Together bool
	// Where is a condition on the rows, and Then the clauses after GROUP BY.
	Where, Then string
}

// Group answers in one statement, and so in one scan. The cells are in the order of their regions.
func Group(ctx context.Context, table *sqlstage.Table, g Grouping) (cells []cube.Cell, err error) {
	var columns []sqlstage.Derived
	var keys, sets, selected []string
	for i, name := range g.Dimensions {
		key := fmt.Sprint("hocabeam_key_", i)
		columns = append(columns, sqlstage.Derived{Name: key, SQL: Value(table, name)})
		keys = append(keys, key)
		sets = append(sets, "("+key+")")
		selected = append(selected, "GROUPING("+key+")", key)
	}
	if g.Together && len(keys) > 1 {
		sets = append(sets, "("+strings.Join(keys, ", ")+")")
	}
	if table, err = table.Define(ctx, sqlstage.Definition{Columns: columns}); err != nil {
		return nil, err
	}
	rows, err := Select(ctx, table, append(selected, g.Measures...),
		fmt.Sprintf("WHERE %s GROUP BY GROUPING SETS (%s) %s", cmp.Or(g.Where, "TRUE"), strings.Join(sets, ", "),
			g.Then))
	for _, row := range rows {
		cell := cube.Cell{Measures: row[len(selected):]}
		for i, name := range g.Dimensions {
			if generic := row[2*i].Bool(); !generic {
				cell.Region = append(cell.Region, cube.Binding{Dimension: name, Value: row[2*i+1]})
			}
		}
		cells = append(cells, cell)
	}
	slices.SortFunc(cells, func(a, b cube.Cell) int { return a.Region.Compare(b.Region) })
	return cells, err
}
