package duckdb

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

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

// groupBySchema makes the only pass over all footers. Messages call each file by its entry in names.
func groupBySchema(ctx context.Context, db *engine.DB, files, names []string) ([]*fileGroup, error) {
	schemas, err := schemaDigests(ctx, db, files)
	if err != nil {
		return nil, err
	}
	var groups []*fileGroup
	bySchema, byColumns := map[string]*fileGroup{}, map[string]*fileGroup{}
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

// schemaDigests returns a text for each file that is the same only where the schemas are.
func schemaDigests(ctx context.Context, db *engine.DB, files []string) ([]string, error) {
	digests := make([]string, len(files))
	if len(files) == 1 {
		return digests, nil
	}
	const element = "(name, num_children, repetition_type, converted_type, logical_type, duckdb_type)::VARCHAR"
	found, err := db.Query(ctx, "SELECT file_name, md5(string_agg("+element+" ORDER BY column_id)) "+
		"FROM parquet_schema("+engine.QuotePaths(files)+") GROUP BY file_name")
	if err != nil {
		return nil, err
	}
	byPath := map[string]string{}
	for _, row := range found.Rows {
		byPath[row[0].String()] = row[1].String()
	}
	for i, file := range files {
		path, err := filepath.Abs(file)
		if err != nil {
			return nil, err
		}
		if digests[i] = byPath[path]; digests[i] == "" { // DuckDB spells it otherwise, so it is described alone
			digests[i] = path
		}
	}
	return digests, nil
}
