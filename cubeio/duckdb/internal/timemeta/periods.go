package timemeta

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
)

var (
	yearEnds = strings.Fields("DEC NOV OCT SEP AUG JUL JUN MAY APR MAR FEB JAN")
	weekEnds = strings.Fields("SUN MON TUE WED THU FRI SAT")
	// toMicroseconds has the units below a day, by their present names and those before pandas 2.2.
	toMicroseconds = map[string]string{
		"h": "* 3600000000", "H": "* 3600000000", "min": "* 60000000", "T": "* 60000000", "s": "* 1000000",
		"S": "* 1000000", "ms": "* 1000", "L": "* 1000", "us": "* 1", "U": "* 1", "ns": "// 1000", "N": "// 1000",
	}
)

// PeriodStart returns DuckDB's SQL for the first day or moment of a pandas period, given the SQL
// of its ordinal, which counts from 1970. It returns "" for a frequency that it does not know.
func PeriodStart(ordinal, frequency string) (string, cube.Kind) {
	ordinal = "nullif(" + ordinal + ", -9223372036854775808)" // NaT
	// A multiple such as 2M makes a period longer, and does not change what its ordinal counts.
	unit, end, _ := strings.Cut(strings.TrimLeft(frequency, "0123456789"), "-")
	if factor, ok := toMicroseconds[unit]; ok {
		return "make_timestamp(" + ordinal + " " + factor + ")", cube.KindTimestamp
	}
	// A fiscal year has the number of the calendar year in which it ends.
	monthsEarly, weekEnd := slices.Index(yearEnds, end), slices.Index(weekEnds, end)
	if end == "" {
		monthsEarly, weekEnd = 0, 0
	}
	months := map[string]int{"M": 1, "Q": 3, "Y": 12, "A": 12}[unit]
	var since string
	switch {
	case months > 0 && monthsEarly >= 0:
		since = fmt.Sprintf("to_months((%s * %d - %d)::INTEGER)", ordinal, months, monthsEarly)
	case unit == "W" && weekEnd >= 0: // the week that ends on Sunday 1970-01-04 is the first
		since = fmt.Sprintf("(%s * 7 + %d - 10)::INTEGER", ordinal, weekEnd)
	case unit == "B": // 1970 began three days after a Monday
		since = fmt.Sprintf("(%[1]s + 2 * floor((%[1]s + 3) / 5))::INTEGER", ordinal)
	case unit == "D":
		since = ordinal + "::INTEGER"
	default:
		return "", cube.KindInt
	}
	return "(DATE '1970-01-01' + " + since + ")::DATE", cube.KindDate
}
