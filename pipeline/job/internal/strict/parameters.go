package strict

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

var (
	placeholder = regexp.MustCompile(`\$\{([^{}]*)\}`)
	number      = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`) // 007 is a code
	digits      = regexp.MustCompile(`^\d+([.-]\d+)*$`)                         // as in a number or a date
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
	open, copied, known := "", 0, true
	for _, at := range placeholder.FindAllStringSubmatchIndex(n.Value, -1) {
		before, name := n.Value[copied:at[0]], n.Value[at[2]:at[3]]
		value, ok := d.Parameters[name]
		if !ok {
			d.Failf(n, "%w", fault.Unknown("parameter", name, slices.Sorted(maps.Keys(d.Parameters))))
			known = false
		}
		if open = stillOpen(open, before); sql && at[1]-at[0] < len(n.Value) {
			value = asSQL(value, open, before)
		}
		if d.nodes += len(value) / 100; d.enter(n) == nil {
			return "", false
		}
		text.WriteString(before + value)
		copied = at[1]
	}
	return text.String() + n.Value[copied:], known
}

// unsureQuoting matches what servers read differently, so that it is unsure where a later quote ends:
// an escaped quote, a dollar quote, and a comment after #.
var unsureQuoting = regexp.MustCompile(`\\(['"]|$)|\$\w*\$|(^|\s)#[^>]`)

// ServerSQL is [Decoder.Scalar] for a statement of PostgreSQL or MySQL. It refuses a parameter that might not stay one value there.
func (d *Decoder) ServerSQL(n *yaml.Node) string {
	if n = d.enter(n); n == nil || n.Tag == "!!null" {
		return ""
	}
	for _, at := range placeholder.FindAllStringSubmatchIndex(n.Value, -1) {
		name := n.Value[at[2]:at[3]]
		switch value, known := d.Parameters[name]; {
		case !known || at[1]-at[0] == len(n.Value) || digits.MatchString(value):
		case strings.Contains(value, `\`):
			d.Failf(n, "the parameter %q holds a backslash, which a server may take for an escape; compare with it in the key where", name)
		case unsureQuoting.MatchString(placeholder.ReplaceAllString(n.Value[:at[0]], "x")):
			d.Failf(n, "the parameter %q comes after a \\', a $$ or a #, where it cannot be quoted safely; write '' for a quote, and -- for a comment", name)
		}
	}
	text, _ := d.Scalar(n, true)
	return text
}

// closers has what ends each quote and comment.
var closers = map[string]string{"'": "'", `"`: `"`, "`": "`", "--": "\n", "/*": "*/"}

// stillOpen returns the quote or the start of the comment that is open after some more text.
func stillOpen(open, text string) string {
	for text != "" {
		one, two := text[:1], text[:min(2, len(text))]
		switch {
		case open != "":
			_, rest, closed := strings.Cut(text, closers[open])
			if !closed {
				return open
			}
			open, text = "", rest
		case closers[one] != "":
			open, text = one, text[1:]
		case closers[two] != "":
			open, text = two, text[2:]
		default:
			text = text[1:]
		}
	}
	return open
}

func asSQL(value, open, before string) string {
	switch {
	case open == "--" || open == "/*": // the value might end the comment
		return " "
	case open != "":
		return strings.ReplaceAll(value, open, open+open)
	case !number.MatchString(value):
		return formula.QuoteText(value)
	case strings.HasSuffix(before, "-"): // two minus signs would start a comment
		return " " + value
	}
	return value
}
