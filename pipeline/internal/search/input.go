package search

import (
	"context"
	"errors"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Input is the cube that is searched.
type Input struct {
	Cube cube.Cube
	// Table is the same cube if it takes SQL. It is nil for baskets, a local join and a user's own cube.
	Table *sqlstage.Table
}

// InputOf takes a cube as it is.
func InputOf(c cube.Cube) Input {
	table, _ := c.(*sqlstage.Table)
	return Input{c, table}
}

// Rows returns the table if it has single rows, and nil for any other cube: the cells of a result overlap.
func (in Input) Rows() *sqlstage.Table {
	if in.Table == nil || in.Table.IsCellset() {
		return nil
	}
	return in.Table
}

// Where returns the rows or cells that meet a SQL condition.
func (in Input) Where(ctx context.Context, condition string) (Input, error) {
	switch {
	case condition == "":
		return in, nil
	case in.Table == nil:
		return Input{}, fault.Inputf("where applies to tables and results; " +
			"put it on the sides of a local join, or make the join global")
	}
	table, err := in.Table.Define(ctx, sqlstage.Definition{Where: condition})
	return InputOf(table), err
}

// InZone puts a table's timestamps on the clock of a time zone, which is UTC if it has no name.
func (in Input) InZone(zone string) (Input, error) {
	if in.Table == nil {
		return in, nil
	}
	table, err := in.Table.InZone(zone)
	return InputOf(table), err
}

// Tables keeps the tables that were opened on cellsets, until it is closed.
type Tables struct{ open []*sqlstage.Table }

// Close closes them.
func (t *Tables) Close() (err error) {
	for _, table := range t.open {
		err = errors.Join(err, table.Close())
	}
	t.open = nil
	return err
}

// Open returns a cellset as a table that takes SQL, and any other cube as it is.
func (t *Tables) Open(ctx context.Context, c cube.Cube) (Input, error) {
	cells, ok := c.(cube.Cellset)
	if !ok {
		return InputOf(c), nil
	}
	table, err := duckdb.OpenCellset(ctx, cells)
	if err != nil {
		return Input{}, err
	}
	t.open = append(t.open, table)
	return InputOf(table), nil
}

// Filter returns the rows or cells of a cube that meet a SQL condition.
func (t *Tables) Filter(ctx context.Context, c cube.Cube, condition string) (cube.Cube, error) {
	if condition == "" {
		return c, nil
	}
	in, err := t.Open(ctx, c)
	if err == nil {
		in, err = in.Where(ctx, condition)
	}
	return in.Cube, err
}
