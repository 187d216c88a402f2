package duckdb

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unique"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/sparse"
)

// fileGroup is the Parquet files of a table that have the same columns and types. DuckDB binds a
// query to the first of them alone, whereas for files that may differ it reads every footer each time.
type fileGroup struct {
	sparse.Group
	// name is what messages call the first file.
	name string
	// from is the SQL of the group's rows, and columns describes them.
	from    string
	columns []engine.Column
}

// column finds a column whatever the case of its name.
func (g *fileGroup) column(name string) (engine.Column, bool) {
	i := slices.IndexFunc(g.columns, func(c engine.Column) bool { return strings.EqualFold(c.Name, name) })
	if i < 0 {
		return engine.Column{}, false
	}
	return g.columns[i], true
}

func plainScan(list string) string { return "read_parquet(" + list + ", hive_partitioning = false)" }

// groupBySchema asks DuckDB about one file of each schema. Messages call each file by its entry in names.
func groupBySchema(ctx context.Context, db *engine.DB, read *footers, names []string) ([]*fileGroup, error) {
	files, schemas := read.files, read.schemas
	var groups []*fileGroup
	bySchema, byColumns := map[unique.Handle[string]]*fileGroup{}, map[string]*fileGroup{}
	for i, file := range files {
		if bySchema[schemas[i]] == nil {
			columns, err := db.Describe(ctx, plainScan(engine.QuotePath(file)))
			if err != nil {
				return nil, err
			}
			// DuckDB matches columns by name, so their order makes no new group.
			key := fmt.Sprintf("%q", slices.SortedFunc(slices.Values(columns), func(a, b engine.Column) int {
				return strings.Compare(a.Name, b.Name)
			}))
			if byColumns[key] == nil {
				byColumns[key] = &fileGroup{name: names[i], columns: columns}
				groups = append(groups, byColumns[key])
			}
			bySchema[schemas[i]] = byColumns[key]
		}
		g := bySchema[schemas[i]]
		g.Paths = append(g.Paths, file)
	}
	for _, g := range groups {
		g.List = engine.QuotePaths(g.Paths)
		g.from = plainScan(g.List)
	}
	return groups, nil
}
