package tabular

import (
	"strconv"
	"strings"
)

// ColumnNames makes up the names that are missing, and numbers those that repeat. Case does not
// tell names apart, as it does not in SQL.
func ColumnNames(header []string) (names, renamed []string) {
	given, taken, repeats := map[string]bool{}, map[string]bool{}, map[string]int{}
	names = make([]string, len(header))
	for i, name := range header {
		names[i] = tidyName(name)
		given[strings.ToLower(names[i])] = true
	}
	for i, base := range names {
		if base == "" {
			base = "column" + strconv.Itoa(i+1)
		}
		name := base
		for taken[strings.ToLower(name)] || name != names[i] && given[strings.ToLower(name)] {
			repeats[base]++
			name = base + "_" + strconv.Itoa(repeats[base]+1)
		}
		if names[i] != "" && name != base {
			renamed = append(renamed, name)
		}
		names[i], taken[strings.ToLower(name)] = name, true
	}
	return names, renamed
}

// tidyName puts one space for the line breaks and control characters of a wrapped heading.
func tidyName(name string) string {
	parts := strings.FieldsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7f || r == '\u00a0' })
	for i := range parts {
		parts[i] = trim(parts[i])
	}
	return strings.Clone(strings.Join(parts, " "))
}
