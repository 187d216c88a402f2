package duckdb

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// family is a set of types that one of them can stand for. Its value is what messages call it.
type family string

const (
	boolFamily   family = "true or false"
	numberFamily family = "numbers"
	timeFamily   family = "dates or times"
	textFamily   family = "text"
	structFamily family = "structs"
	listFamily   family = "lists"
	mapFamily    family = "maps"
	otherFamily  family = "another type"
)

// integerDigits has the most digits of each type of whole numbers.
var integerDigits = map[string]int{
	"BOOLEAN": 1, "TINYINT": 3, "UTINYINT": 3, "SMALLINT": 5, "USMALLINT": 5,
	"INTEGER": 10, "UINTEGER": 10, "BIGINT": 19, "UBIGINT": 20,
}

const (
	decimalDigits = 38 // the most that a DECIMAL has
	bigintDigits  = 18 // any number of so many fits a BIGINT
	doubleDigits  = 15 // and a DOUBLE
)

// digitsOf returns the digits before and after the point, which are both 0 unless the type is exact.
func digitsOf(sqlType string) (whole, scale int) {
	var precision int
	if _, err := fmt.Sscanf(sqlType, "DECIMAL(%d,%d)", &precision, &scale); err == nil {
		return precision - scale, scale
	}
	return integerDigits[sqlType], 0
}

func isFloat(sqlType string) bool { return sqlType == "FLOAT" || sqlType == "DOUBLE" }

func isInstant(sqlType string) bool {
	return sqlType == "TIMESTAMPTZ" || sqlType == "TIMESTAMP WITH TIME ZONE"
}

func familyOf(sqlType string) family {
	switch whole, scale := digitsOf(sqlType); {
	case strings.HasSuffix(sqlType, "]"):
		return listFamily
	case strings.HasPrefix(sqlType, "STRUCT("):
		return structFamily
	case strings.HasPrefix(sqlType, "MAP("):
		return mapFamily
	case sqlType == "BOOLEAN":
		return boolFamily
	case whole+scale > 0 || isFloat(sqlType):
		return numberFamily
	case sqlType == "DATE" || strings.HasPrefix(sqlType, "TIMESTAMP"):
		return timeFamily
	case slices.Contains([]string{"VARCHAR", "BLOB", "UUID", "JSON"}, sqlType):
		return textFamily
	}
	return otherFamily
}

// storedColumn is a column as one group of files has it.
type storedColumn struct {
	engine.Column
	group *fileGroup
}

// unite returns the rows of all groups, with each column in a type that holds all its values.
// DuckDB's own choice would round decimals, overflow times, and tell 11.0 from 11.
func unite(ctx context.Context, db *engine.DB, source *sqlstage.Source, groups []*fileGroup,
	options tabular.Options) (string, error) {
	if len(groups) == 1 {
		return groups[0].from, nil
	}
	names, stored := columnsOf(groups)
	asked, err := options.TypesOf(names)
	if err != nil {
		return "", err
	}
	selected := map[*fileGroup][]string{}
	var partial []string
	for i, name := range names {
		if len(stored[i]) < len(groups) && !slices.Contains(source.Aside, name) { // a struct's fields are named
			partial = append(partial, name)
		}
		filled := withoutBlanks(ctx, db, stored[i])
		convert, warning := widen(name, filled, asked[i])
		if warning != "" {
			source.Warnings = append(source.Warnings, warning)
		}
		values := map[*fileGroup]string{}
		for _, c := range filled {
			values[c.group] = convert(engine.QuoteName(c.Name), c.SQLType)
		}
		for _, g := range groups {
			value, ok := values[g]
			if !ok {
				value = "NULL"
			}
			selected[g] = append(selected[g], value+" AS "+engine.QuoteName(name))
		}
	}
	if partial != nil {
		source.Warnings = append(source.Warnings, tabular.PartialColumns(partial))
	}
	branches := make([]string, len(groups))
	for i, g := range groups {
		branches[i] = "SELECT " + strings.Join(selected[g], ", ") + " FROM " + g.from
	}
	return "(" + strings.Join(branches, " UNION ALL ") + ")", context.Cause(ctx)
}

// columnsOf returns the names of all columns, and for each the groups that have it.
func columnsOf(groups []*fileGroup) (names []string, stored [][]storedColumn) {
	position := map[string]int{}
	for _, g := range groups {
		for _, c := range g.columns {
			i, known := position[strings.ToLower(c.Name)]
			if !known {
				i = len(names)
				position[strings.ToLower(c.Name)] = i
				names, stored = append(names, c.Name), append(stored, nil)
			}
			stored[i] = append(stored[i], storedColumn{c, g})
		}
	}
	return names, stored
}

// stranger returns the position of a column of another family than the first, or -1.
func stranger(stored []storedColumn) int {
	first := familyOf(stored[0].SQLType)
	return slices.IndexFunc(stored, func(c storedColumn) bool { return familyOf(c.SQLType) != first })
}

// withoutBlanks settles a clash of families in favour of the groups that have values. A writer
// such as pandas gives a column without any whatever type comes to hand.
func withoutBlanks(ctx context.Context, db *engine.DB, stored []storedColumn) []storedColumn {
	if stranger(stored) < 0 {
		return stored
	}
	filled := slices.DeleteFunc(slices.Clone(stored), func(c storedColumn) bool {
		filled := engine.QuoteName(c.Name) + " IS NOT NULL"
		found, err := db.Query(ctx, "SELECT 1 FROM "+c.group.from+" WHERE "+filled+" LIMIT 1")
		return err == nil && len(found.Rows) == 0 // a column that cannot be read fails only those who use it
	})
	if len(filled) == 0 {
		return stored[:1]
	}
	return filled
}

// conversion returns the SQL that brings a value of some type to a column's common type.
type conversion func(value, sqlType string) string

// widen chooses a column's common type. It warns if that is text for want of a better one.
func widen(name string, stored []storedColumn, asked string) (_ conversion, warning string) {
	var types []string
	for _, c := range stored {
		types = append(types, c.SQLType)
	}
	within := func(families ...family) bool {
		return !slices.ContainsFunc(types, func(t string) bool { return !slices.Contains(families, familyOf(t)) })
	}
	switch {
	case len(slices.Compact(slices.Clone(types))) == 1, within(structFamily), within(mapFamily):
		return func(value, _ string) string { return value }, ""
	case within(listFamily):
		return widenElements(name, stored, asked)
	case within(timeFamily):
		return widenTimes(types), ""
	case within(numberFamily, boolFamily) && asked != tabular.AsText:
		return widenNumbers(name, types, asked == tabular.AsNumber), ""
	}
	if other := stranger(stored); other > 0 && asked == "" {
		warning = fmt.Sprintf("column %q holds %s in %s and %s in %s, and is read as text; "+
			"--types reads it as text, number or date without this warning",
			name, familyOf(types[0]), stored[0].group.name, familyOf(types[other]), stored[other].group.name)
	}
	return asText, warning
}

// widenElements is widen for lists.
func widenElements(name string, lists []storedColumn, asked string) (_ conversion, warning string) {
	elementType := func(listType string) string { return listType[:strings.LastIndex(listType, "[")] }
	elements := slices.Clone(lists)
	for i := range elements {
		elements[i].SQLType = elementType(elements[i].SQLType)
	}
	convert, warning := widen(name, elements, asked)
	return func(value, sqlType string) string {
		return "list_transform(" + value + ", lambda element: " + convert("element", elementType(sqlType)) + ")"
	}, warning
}

// widenTimes counts in microseconds, as a cube does. Nanoseconds reach only from 1677 to 2262.
func widenTimes(types []string) conversion {
	instants := slices.ContainsFunc(types, isInstant)
	return func(value, sqlType string) string {
		switch {
		case !instants:
			return value + "::TIMESTAMP"
		case isInstant(sqlType):
			return value
		}
		return "timezone('UTC', " + value + "::TIMESTAMP)" // a cast would go by the session's zone
	}
}

// widenNumbers keeps every digit, or fails the queries that meet a value which would lose some.
func widenNumbers(name string, types []string, mayRound bool) conversion {
	var whole, scale int
	fitsBigint := true
	for _, t := range types {
		w, s := digitsOf(t)
		whole, scale = max(whole, w), max(scale, s)
		fitsBigint = fitsBigint && s == 0 && (w <= bigintDigits || t == "BIGINT")
	}
	common := fmt.Sprintf("DECIMAL(%d,%d)", min(whole+scale, decimalDigits), scale)
	switch {
	case slices.ContainsFunc(types, isFloat), mayRound && !fitsBigint:
		common = "DOUBLE"
	case fitsBigint:
		common = "BIGINT"
	}
	failure := engine.QuoteString(fmt.Sprintf("%sthe files differ in the type of column %q, and one of its numbers has "+
		"more digits than a common type can keep; --types reads it as text, or as a number that is rounded",
		engine.OwnMessage, name))
	return func(value, sqlType string) string {
		var lossy string
		switch w, s := digitsOf(sqlType); {
		case common == "DOUBLE" && !mayRound && s == 0 && w > doubleDigits:
			lossy = fmt.Sprintf("%[1]s::DOUBLE::HUGEINT <> %[1]s::HUGEINT", value)
		case common != "DOUBLE" && w+scale > decimalDigits:
			lossy = fmt.Sprintf("%[1]s IS NOT NULL AND TRY_CAST(%[1]s AS %[2]s) IS NULL", value, common)
		default:
			return value + "::" + common
		}
		return fmt.Sprintf("CASE WHEN %s THEN error(%s) ELSE %s::%s END", lossy, failure, value, common)
	}
}

// asText writes a number without needless zeros, so that the code 11 is the same in every type.
func asText(value, sqlType string) string {
	switch _, scale := digitsOf(sqlType); {
	case familyOf(sqlType) == numberFamily && (scale > 0 || isFloat(sqlType)):
		return `regexp_replace(` + value + `::VARCHAR, '\.0*$|(\.\d*[1-9])0+$', '\1')`
	case sqlType == "BLOB": // some writers do not mark their text as such
		return fmt.Sprintf("coalesce(try(decode(%[1]s)), %[1]s::VARCHAR)", value)
	}
	return value + "::VARCHAR"
}
