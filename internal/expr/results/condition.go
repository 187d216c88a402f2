package results

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Condition returns SQL that selects a region's rows from the input. The values of the dimensions
// among ranges are the names of ranges.
func Condition(region cube.Region, ranges []string) string {
	if len(region) == 0 {
		return "TRUE"
	}
	tests := make([]string, len(region))
	for i, b := range region {
		column := formula.QuoteName(b.Dimension)
		switch {
		case b.Value.IsNull():
			tests[i] = column + " IS NULL"
		case slices.Contains(ranges, b.Dimension):
			tests[i] = inRange(column, b.Value.String())
		default:
			tests[i] = column + " = " + Literal(b.Value)
		}
	}
	return strings.Join(tests, " AND ")
}

// rangeNames are the ways in which a range is named, each with its test of the column @.
var rangeNames = []struct {
	name *regexp.Regexp
	test string
}{
	{regexp.MustCompile(`^under (\S+)$`), "@ < $1"},
	{regexp.MustCompile(`^(\S+) and over$`), "@ >= $1"},
	{regexp.MustCompile(`^(\S+) to under (\S+)$`), "@ >= $1 AND @ < $2"},
	{regexp.MustCompile(`^(\S+) to (\S+)$`), "@ BETWEEN $1 AND $2"},
	{regexp.MustCompile(`^(-?\d+)$`), "@ = $1"},
}

func inRange(column, name string) string {
	for _, form := range rangeNames {
		if form.name.MatchString(name) {
			return strings.ReplaceAll(form.name.ReplaceAllString(name, form.test), "@", column)
		}
	}
	return column + " = " + formula.QuoteText(name)
}

// Literal writes a value that is not NULL for a condition.
func Literal(v cube.Value) string {
	switch kind := v.Kind(); {
	case kind == cube.KindBool || kind.Numeric() && !math.IsInf(v.Float(), 0):
		return v.String()
	case kind == cube.KindDate:
		return "DATE " + formula.QuoteText(v.String())
	}
	return formula.QuoteText(v.String())
}
