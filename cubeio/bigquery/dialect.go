package bigquery

import (
	"fmt"
	"math"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Dialect returns GoogleSQL.
func (*engine) Dialect() sqlstage.Dialect {
	return sqlstage.Dialect{
		Name:        "BigQuery",
		QuoteName:   quoteName,
		QuoteString: quoteString,
		Types:       typeNames,
		Period:      period,
		WithoutNaN:  func(value string) string { return "IF(IS_NAN(" + value + "), NULL, " + value + ")" },
		Clock: func(value, zone string) string {
			return "TIMESTAMP(DATETIME(CAST(" + value + " AS TIMESTAMP), " + quoteString(zone) + "))"
		},
		Strict:             true,
		Tuple:              func(values string) string { return "TO_JSON_STRING(" + values + ")" },
		EstimatePercentile: estimatePercentile,
		// Far below the limit of 4,096, which would not fit the megabyte that a query's text may take.
		GroupingSetsPerQuery: 256,
	}
}

var typeNames = map[cube.Kind]string{
	cube.KindBool: "BOOL", cube.KindInt: "INT64", cube.KindFloat: "FLOAT64",
	cube.KindText: "STRING", cube.KindDate: "DATE", cube.KindTimestamp: "TIMESTAMP",
}

func quoteName(name string) string   { return quote(name, '`') }
func quoteString(text string) string { return quote(text, '\'') }

func quote(text string, mark rune) string {
	var quoted strings.Builder
	quoted.WriteRune(mark)
	for _, r := range text {
		switch {
		case r == mark || r == '\\':
			quoted.WriteString(`\` + string(r))
		case r == '\n':
			quoted.WriteString(`\n`)
		case r < ' ':
			fmt.Fprintf(&quoted, `\x%02x`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	quoted.WriteRune(mark)
	return quoted.String()
}

// estimatePercentile stands in for PERCENTILE_CONT, which is no aggregate in BigQuery. An exact one
// would need all of a region's values in one array, and a row holds only some 100 MB.
func estimatePercentile(values string, fraction float64) string {
	const mostParts = 100_000
	parts := 1000.0 // more parts also make the estimate finer
	for parts < mostParts && math.Round(fraction*parts)/parts != fraction {
		parts *= 10
	}
	return fmt.Sprintf("APPROX_QUANTILES(%s, %.0f)[SAFE_OFFSET(%.0f)]", values, parts, fraction*parts)
}

func period(value string, kind cube.Kind, grain, zone string) string {
	instant, inZone := "CAST("+value+" AS TIMESTAMP)", "" // the cast takes a DATETIME for UTC
	if kind == cube.KindTimestamp && zone != "" && zone != "UTC" {
		inZone = ", " + quoteString(zone)
	}
	day := "DATE(" + instant + inZone + ")"
	switch grain {
	case "minute", "hour":
		return "TIMESTAMP_TRUNC(" + instant + ", " + strings.ToUpper(grain) + inZone + ")"
	case "day":
		return day
	case "week":
		grain = "isoweek" // WEEK starts on Sunday
	}
	return "DATE_TRUNC(" + day + ", " + strings.ToUpper(grain) + ")"
}
