// Package cubekind tells a table of rows from a cellset, whether or not a SQL engine has opened it,
// and says what a result records of either.
package cubekind

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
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

// About starts the description of a result with what its input knows of itself.
func About(in cube.Cube) cubeio.About {
	switch c := in.(type) {
	case *sqlstage.Table:
		about := cubeio.About{Source: c.Source().Name, Warnings: slices.Clone(c.Source().Warnings)}
		if !c.IsCellset() {
			about.Ranges = slices.DeleteFunc(c.Schema().DimensionNames(), func(name string) bool {
				return c.Label(name) == ""
			})
		}
		return about
	case interface{ Source() sqlstage.Source }:
		return cubeio.About{Source: c.Source().Name, Warnings: slices.Clone(c.Source().Warnings)}
	case *cubeio.Cube:
		return cubeio.About{Source: c.Folder()}
	}
	return cubeio.About{}
}
