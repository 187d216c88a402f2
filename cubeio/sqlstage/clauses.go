package sqlstage

import (
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

func list(items []string) string { return strings.Join(items, ", ") }

func aliased(family string, expressions []expression) []string {
	selected := make([]string, len(expressions))
	for i, e := range expressions {
		selected[i] = e.sql + " AS " + slicing.Column(family, i)
	}
	return selected
}

// aliases returns the names that [aliased] gives to n expressions.
func aliases(family string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = slicing.Column(family, i)
	}
	return names
}

// groupByFirst groups by the first n selected columns.
func groupByFirst(n int) string {
	if n == 0 {
		return ""
	}
	numbers := make([]string, n)
	for i := range numbers {
		numbers[i] = strconv.Itoa(i + 1)
	}
	return " GROUP BY " + list(numbers)
}

func where(conditions []string) string { return clause("WHERE", conditions) }

func clause(keyword string, conditions []string) string {
	if len(conditions) == 0 {
		return ""
	}
	return " " + keyword + " " + strings.Join(conditions, " AND ")
}
