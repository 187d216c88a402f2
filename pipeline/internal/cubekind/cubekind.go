// Package cubekind tells a table of rows from a cellset, whether or not a SQL engine has opened it.
package cubekind

import (
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// BaseTable returns the cube as a table whose rows SQL can count, filter and group at will.
// A cellset is none, since its cells overlap, and nor is a cube without a SQL engine.
func BaseTable(c cube.Cube) (*sqlstage.Table, bool) {
	table, ok := c.(*sqlstage.Table)
	if !ok || table.IsCellset() {
		return nil, false
	}
	return table, true
}

// IsCellset reports whether the cube consists of cells, as a result does.
func IsCellset(c cube.Cube) bool {
	if table, ok := c.(*sqlstage.Table); ok {
		return table.IsCellset()
	}
	_, ok := c.(cube.Cellset)
	return ok
}
