package job

import (
	"context"
	"regexp"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// addServer brings the columns that the query may use of a database server's relation.
func (q *query) addServer(ctx context.Context, url string) error {
	in, err := q.openCube(ctx, q.cubeAt(url))
	if err != nil {
		return err
	}
	table := in.Cube.(*sqlstage.Table)
	used, err := q.columnsUsed(ctx, table.Schema().DimensionNames())
	if err != nil {
		return err
	}
	quote := table.Engine().Dialect().QuoteName
	for i, name := range used {
		used[i] = quote(name)
	}
	narrow, err := sqlstage.New(ctx, table.Engine(), sqlstage.Source{From: "(SELECT " + strings.Join(used, ", ") + " FROM " + table.Source().From + ")"})
	if err == nil {
		err = q.addCube(ctx, url, narrow)
	}
	if err != nil {
		return err
	}
	return q.readAsMeant(ctx, sqlstage.Source{From: quote(url)})
}

// columnsUsed returns the columns that the query names, or all if it has a way to use one without
// its name. Those are a star, a natural join, a pivot, new names by position, and a row as a value.
func (q *query) columnsUsed(ctx context.Context, columns []string) (used []string, err error) {
	engine := q.db.Engine()
	nodes := "SELECT value AS v FROM json_tree(json_serialize_sql(" + engine.Dialect().QuoteString(q.text) + ")) WHERE type = 'OBJECT'"
	found, err := engine.Query(ctx, "WITH nodes AS ("+nodes+`) SELECT count(*) FROM nodes
WHERE (v ->> 'class') IN ('STAR', 'POSITIONAL_REFERENCE') OR (v ->> 'ref_type') = 'NATURAL' OR (v ->> 'type') = 'PIVOT'
OR (v ->> 'type') = 'BASE_TABLE' AND json_array_length(v -> 'column_name_alias') > 0
OR lower(v ->> '$.column_names[#-1]') IN (SELECT lower(v ->> 'alias') FROM nodes WHERE (v ->> 'type') = 'BASE_TABLE')`)
	if err != nil || found.Rows[0][0].Int() > 0 {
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
