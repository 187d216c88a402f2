package duckdb

import (
	"context"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// withFields adds a column for each field of a struct, named as those of JSON are: device.os. The
// struct stays, for SQL that takes it apart itself.
func withFields(ctx context.Context, db *engine.DB, source *sqlstage.Source, from string) (string, error) {
	const deepest = 32
	var fields, taken []string
	var walk func(selected, value, name string, depth int) error
	walk = func(selected, value, name string, depth int) error {
		described, err := db.Query(ctx, "SELECT column_name, column_type FROM (DESCRIBE SELECT "+selected+" FROM "+from+")")
		for i := 0; err == nil && depth == 0 && i < len(described.Rows); i++ {
			taken = append(taken, strings.ToLower(described.Rows[i][0].String()))
		}
		for i := 0; err == nil && i < len(described.Rows); i++ {
			key, kind := described.Rows[i][0].String(), described.Rows[i][1].String()
			field, fieldName := "struct_extract("+value+", "+engine.QuoteString(key)+")", name+"."+key
			if depth == 0 {
				field, fieldName = engine.QuoteName(key), key
			}
			switch isStruct := strings.HasPrefix(kind, "STRUCT(") && strings.HasSuffix(kind, ")"); {
			case isStruct && depth < deepest:
				if depth == 0 && !slices.Contains(source.Aside, key) {
					source.Aside = append(source.Aside, key)
				}
				err = walk("unnest("+field+")", field, fieldName, depth+1)
			case depth > 0 && !slices.Contains(taken, strings.ToLower(fieldName)):
				fields, taken = append(fields, field+" AS "+engine.QuoteName(fieldName)), append(taken, strings.ToLower(fieldName))
			}
		}
		return err
	}
	if err := walk("*", "", "", 0); err != nil || fields == nil {
		return from, err
	}
	return "(SELECT *, " + strings.Join(fields, ", ") + " FROM " + from + ")", nil
}
