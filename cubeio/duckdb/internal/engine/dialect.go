// Package engine runs SQL in an embedded DuckDB. It is the only code that needs cgo.
package engine

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// OwnMessage begins the text of a call of error() that is to reach the user as it is.
const OwnMessage = "hocabeam: "

// QuoteName returns a column's or table's name as SQL.
func QuoteName(name string) string { return formula.QuoteName(name) }

// QuoteString returns text as a SQL literal.
func QuoteString(text string) string {
	quoted := formula.QuoteText(text)
	if strings.Contains(text, "\x00") { // the C API would end the statement there
		return "(" + strings.ReplaceAll(quoted, "\x00", "' || chr(0) || '") + ")"
	}
	return quoted
}

// QuotePath keeps DuckDB from taking a file's name for a glob, a URL or a home folder.
func QuotePath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return QuoteString(strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]").Replace(path))
}

// Dialect returns DuckDB's SQL.
func (*DB) Dialect() sqlstage.Dialect {
	return sqlstage.Dialect{
		Name:        "DuckDB",
		QuoteName:   QuoteName,
		QuoteString: QuoteString,
		Types: map[cube.Kind]string{
			cube.KindBool: "BOOLEAN", cube.KindInt: "BIGINT", cube.KindFloat: "DOUBLE",
			cube.KindText: "VARCHAR", cube.KindDate: "DATE", cube.KindTimestamp: "TIMESTAMP",
		},
		SumFloats:     sumFloats,
		SumManyFloats: func(values string) string { return "fsum(" + values + ")" },
		Period:        period,
		Clock: func(value, zone string) string {
			return "timezone(" + QuoteString(zone) + ", make_timestamptz(epoch_us(" + value + ")))" // a cast would go through the calendar once more
		},
	}
}

func period(value string, kind cube.Kind, grain, zone string) string {
	if kind == cube.KindDate && grain == "day" { // the way through a timestamp takes longer than reading the row
		return value
	}
	withinDay := grain == "minute" || grain == "hour"
	clock := "CAST(" + value + " AS TIMESTAMP)"
	if kind == cube.KindTimestamp && zone != "" && zone != "UTC" {
		instant := clock
		clock = fmt.Sprintf("timezone(%s, timezone('UTC', %s))", QuoteString(zone), instant)
		if withinDay { // subtracting keeps the two hours apart that share a name when clocks go back
			return fmt.Sprintf("(%s - (%s - date_trunc('%s', %s)))", instant, clock, grain, clock)
		}
	}
	start := fmt.Sprintf("date_trunc('%s', %s)", grain, clock)
	if withinDay {
		return start
	}
	return "CAST(" + start + " AS DATE)"
}
