// Package spelling finds the values of a dimension that are one value, typed in several ways.
package spelling

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"github.com/hocabeam/hocabeam/cube"
)

// plain drops what seldom tells two values apart: case, the width of characters, doubled spaces and a final stop.
func plain(text string) string {
	text = strings.ToLower(width.Fold.String(text))
	if strings.Contains(text, "  ") || strings.Contains(text, "\u00a0") {
		text = strings.Join(strings.Fields(text), " ")
	}
	return strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(strings.TrimSpace(text), "."), "。"))
}

// Warnings has one for a dimension if some of its values differ only in spelling. Values may repeat.
func Warnings(dimension string, values []cube.Value) []string {
	first := make(map[string]string, len(values))
	var pairs []string
	for _, value := range values {
		if value.Kind() != cube.KindText {
			continue
		}
		text, key := value.String(), plain(value.String())
		if other, seen := first[key]; !seen {
			first[key] = text
		} else if other != text {
			pairs = append(pairs, fmt.Sprintf("%.60q and %.60q", min(text, other), max(text, other)))
		}
	}
	slices.Sort(pairs)
	if pairs = slices.Compact(pairs); len(pairs) == 0 {
		return nil
	}
	const mostShown = 3
	shown := strings.Join(pairs[:min(len(pairs), mostShown)], "; ")
	if len(pairs) > mostShown {
		shown += fmt.Sprintf("; and %d more", len(pairs)-mostShown)
	}
	return []string{fmt.Sprintf("column %q has values that differ only by case, width, spaces or a final stop, and they are counted apart: %s; "+
		"if they are the same, correct them in the input", dimension, shown)}
}

// InView checks the first columns of a view, which are its attributes.
func InView(view *cube.Table, attributes int) (warnings []string) {
	values := make([]cube.Value, len(view.Rows))
	for c, column := range view.Columns[:attributes] {
		for r, row := range view.Rows {
			values[r] = row[c]
		}
		warnings = append(warnings, Warnings(column.Name, values)...)
	}
	return warnings
}
