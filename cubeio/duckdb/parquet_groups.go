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
	columns []sqlColumn
}

// sqlColumn is a column with DuckDB's name for its type.
type sqlColumn struct{ name, sqlType string }

func describe(ctx context.Context, db *engine.DB, from string) ([]sqlColumn, error) {
	described, err := db.Query(ctx, "SELECT column_name, column_type FROM (DESCRIBE FROM "+from+")")
	if err != nil {
		return nil, err
	}
	columns := make([]sqlColumn, len(described.Rows))
	for i, row := range described.Rows {
		columns[i] = sqlColumn{row[0].String(), row[1].String()}
	}
	return columns, nil
}

// column finds a column whatever the case of its name.
func (g *fileGroup) column(name string) (sqlColumn, bool) {
	i := slices.IndexFunc(g.columns, func(c sqlColumn) bool { return strings.EqualFold(c.name, name) })
	if i < 0 {
		return sqlColumn{}, false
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
			columns, err := describe(ctx, db, plainScan(engine.QuotePath(file)))
			if err != nil {
				return nil, err
			}
			// DuckDB matches columns by name, so their order makes no new group.
			key := fmt.Sprintf("%q", slices.SortedFunc(slices.Values(columns), func(a, b sqlColumn) int {
				return strings.Compare(a.name, b.name)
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
