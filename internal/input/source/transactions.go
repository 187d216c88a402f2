package source

import (
	"context"
	"errors"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/input/baskets"
)

// Transactions reads the regions of a result as transactions: those that meet a SQL condition
// on their dimensions and signals, if there is one. A population that is listed only for
// comparison is not among them.
func Transactions(ctx context.Context, result *cubeio.Cube, where, weight string) (*baskets.Cube, error) {
	cells, err := result.Regions(ctx)
	if err != nil {
		return nil, err
	}
	if result.About().PopulationFirst {
		cells = slices.DeleteFunc(cells, func(c cube.Cell) bool { return len(c.Region) == 0 })
	}
	byPeriod := results.LayoutOf(result.About().Operator).ByPeriod
	if status := slices.Index(result.Schema().MeasureNames(), results.Status); byPeriod && status >= 0 {
		cells = slices.DeleteFunc(cells, func(c cube.Cell) bool { return c.Measures[status].IsNull() }) // a quiet day's population
	}
	if where != "" {
		if cells, err = keep(ctx, result.Schema(), cells, where); err != nil {
			return nil, err
		}
	}
	if len(cells) == 0 {
		return nil, fault.Inputf("the cube has no region to read as a transaction")
	}
	schema := results.Dimensions(result.Schema(), result.About().Details)
	if byPeriod && len(schema.Dimensions) > 0 {
		schema.Dimensions = schema.Dimensions[1:] // the day
	}
	return baskets.FromCells(schema, cells, weight)
}

// keep numbers the cells, and asks SQL which numbers meet the condition.
func keep(ctx context.Context, schema cube.Schema, cells []cube.Cell, where string) (kept []cube.Cell, err error) {
	const number = "hocabeam_cell"
	schema.Measures = append(slices.Clone(schema.Measures), cube.Measure{Name: number, Kind: cube.KindInt})
	numbered := make([]cube.Cell, len(cells))
	for i, cell := range cells {
		numbered[i] = cube.Cell{Region: cell.Region, Measures: append(slices.Clone(cell.Measures), cube.Int(int64(i)))}
	}
	table, err := duckdb.OpenCellset(ctx, cubeio.New(schema, numbered, cubeio.About{}))
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, table.Close()) }()
	filtered, err := table.Define(ctx, sqlstage.Definition{Where: where})
	if err != nil {
		return nil, err
	}
	rows, err := table.Engine().Query(ctx, "SELECT "+number+" FROM "+filtered.Source().From+" ORDER BY 1")
	if err != nil {
		return nil, err
	}
	for _, row := range rows.Rows {
		kept = append(kept, cells[row[0].Int()])
	}
	return kept, nil
}
