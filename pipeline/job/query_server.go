package job

import (
	"context"
	"regexp"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// addServer opens a database server's relation. A query that reads nothing else runs in that table's
// own engine, which fetches the least. For any other, the columns that it may use are brought over.
func (q *query) addServer(ctx context.Context, url string) error {
	if q.file != "" {
		return fault.Inputf("a job reads a database as one of its cubes, with the key table or query; use that cube's name in place of the URL")
	}
	in, err := q.openCube(ctx, q.cubeAt(url))
	if err != nil {
		return err
	}
	table := in.table()
	quote := table.Engine().Dialect().QuoteName
	others, err := q.hasNode(ctx, "(v ->> 'type') = 'TABLE_FUNCTION' OR (v ->> 'type') = 'BASE_TABLE' AND (v ->> 'table_name') <> "+table.Engine().Dialect().QuoteString(url))
	if err != nil {
		return err
	}
	if !others && q.zone == nil {
		err := q.readAsMeant(ctx, table.Engine(), table.Source())
		q.server, q.onServer = table, "WITH "+quote(url)+" AS NOT MATERIALIZED (FROM "+table.Source().From+") FROM (\n"+q.text+"\n)"
		return err
	}
	if err := q.addValue(ctx, url, in); err != nil {
		return err
	}
	return q.readAsMeant(ctx, q.db.Engine(), sqlstage.Source{From: quote(url)})
}

// addValue adds a cube or a step's result. Of a server's relation it takes the columns that the query may use.
// A rehearsal fetches nothing, and has them all, to suggest one for a name that is misspelt.
func (q *query) addValue(ctx context.Context, name string, in value) error {
	table := in.table()
	if table == nil || !in.onServer || q.rehearsal {
		return q.addCube(ctx, name, in.Cube)
	}
	used, err := q.columnsUsed(ctx, table.Schema().DimensionNames())
	if err != nil {
		return err
	}
	for i, name := range used {
		used[i] = table.Engine().Dialect().QuoteName(name)
	}
	narrow, err := sqlstage.New(ctx, table.Engine(), sqlstage.Source{From: "(SELECT " + strings.Join(used, ", ") + " FROM " + table.Source().From + ")"})
	if err != nil {
		return err
	}
	return q.addCube(ctx, name, narrow)
}

// hasNode reports whether a node v of the query's syntax tree meets a condition.
func (q *query) hasNode(ctx context.Context, condition string) (bool, error) {
	engine := q.db.Engine()
	nodes := "SELECT value AS v FROM json_tree(json_serialize_sql(" + engine.Dialect().QuoteString(q.text) + ")) WHERE type = 'OBJECT'"
	found, err := engine.Query(ctx, "WITH nodes AS ("+nodes+") SELECT 1 FROM nodes WHERE "+condition)
	return err == nil && len(found.Rows) > 0, err
}

// columnsUsed returns the columns that the query names, or all if it has a way to use one without
// its name. Those are a star, a natural join, a pivot, DESCRIBE, new names by position, and a row as a value.
func (q *query) columnsUsed(ctx context.Context, columns []string) (used []string, err error) {
	unnamed, err := q.hasNode(ctx, `(v ->> 'class') IN ('STAR', 'POSITIONAL_REFERENCE') OR (v ->> 'ref_type') = 'NATURAL' OR (v ->> 'type') IN ('PIVOT', 'SHOW_REF')
OR (v ->> 'type') = 'BASE_TABLE' AND json_array_length(v -> 'column_name_alias') > 0
OR lower(v ->> '$.column_names[#-1]') IN (SELECT lower(coalesce(nullif(v ->> 'alias', ''), v ->> 'table_name')) FROM nodes WHERE (v ->> 'type') = 'BASE_TABLE')`)
	if err != nil || unnamed {
		return columns, err
	}
	for _, name := range columns {
		if isWordIn(strings.ReplaceAll(name, `"`, `""`), q.text) {
			used = append(used, name)
		}
	}
	if used == nil { // the rows are still to be counted
		return columns[:1], nil
	}
	return used, nil
}

func isWordIn(word, text string) bool {
	return regexp.MustCompile(`(?i)(^|\W)` + regexp.QuoteMeta(strings.ToValidUTF8(word, "")) + `($|\W)`).MatchString(text)
}

// withoutPasswords cleans the places where DuckDB repeats a query's text: its errors, and the names that it makes for columns.
func withoutPasswords(rows *cube.Table, err error) (*cube.Table, error) {
	switch {
	case err == nil:
		for i := range rows.Columns {
			rows.Columns[i].Name = dbserver.Redact(rows.Columns[i].Name)
		}
	case dbserver.Redact(err.Error()) != err.Error():
		err = fault.Inputf("%s", dbserver.Redact(err.Error()))
	}
	return rows, err
}
