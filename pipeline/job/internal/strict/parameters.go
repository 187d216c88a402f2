package strict

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

var (
	placeholder = regexp.MustCompile(`\$\{([^{}]*)\}`)
	number      = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`) // 007 is a code
)

// Scalar returns a single value with its parameters filled in. In SQL a parameter stays one
// value: it is escaped inside quotes, and outside them quoted unless it is a number. A value
// that is nothing but a parameter is taken as it is.
func (d *Decoder) Scalar(n *yaml.Node, sql bool) (string, bool) {
	if n = d.enter(n); n == nil {
		return "", false
	}
	if n.Kind != yaml.ScalarNode {
		d.Failf(n, "expected a single value here; put quotes round text that holds a colon or begins with a bracket")
		return "", false
	}
	if d.Parameters == nil {
		return n.Value, true
	}
	var text strings.Builder
	quote, copied, known := rune(0), 0, true
	for _, at := range placeholder.FindAllStringSubmatchIndex(n.Value, -1) {
		before, name := n.Value[copied:at[0]], n.Value[at[2]:at[3]]
		value, ok := d.Parameters[name]
		if !ok {
			d.Failf(n, "%w", fault.Unknown("parameter", name, slices.Sorted(maps.Keys(d.Parameters))))
			known = false
		}
		if quote = openQuote(quote, before); sql && at[1]-at[0] < len(n.Value) {
			value = asSQL(value, quote, before)
		}
		if d.nodes += len(value) / 100; d.enter(n) == nil {
			return "", false
		}
		text.WriteString(before + value)
		copied = at[1]
	}
	return text.String() + n.Value[copied:], known
}

// openQuote returns the quote that is open after some more text.
func openQuote(quote rune, text string) rune {
	for _, r := range text {
		if r == quote {
			quote = 0
		} else if quote == 0 && strings.ContainsRune("'\"`", r) {
			quote = r
		}
	}
	return quote
}

func asSQL(value string, quote rune, before string) string {
	switch {
	case quote != 0:
		return strings.ReplaceAll(value, string(quote), string(quote)+string(quote))
	case !number.MatchString(value):
		return "'" + strings.ReplaceAll(value, "'", "''") + "'"
	case strings.HasSuffix(before, "-"): // two minus signs would start a comment
		return " " + value
	}
	return value
}
