package render

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hocabeam/hocabeam/cube"
)

// isUnsafe reports whether a character commands a terminal, breaks a line or reorders what follows it.
func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || r >= '\u2028' && r <= '\u202e' || r >= '\u2066' && r <= '\u2069'
}

// spellOut escapes unsafe characters but the kept ones, and bytes that are not UTF-8.
func spellOut(text, kept string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r == utf8.RuneError || isUnsafe(r) }) {
		return text
	}
	var safe strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&safe, `\x%02x`, text[0])
		case !isUnsafe(r), strings.ContainsRune(kept, r), strings.HasPrefix(text, "\r\n") && strings.Contains(kept, "\n"):
			safe.WriteRune(r)
		case r <= unicode.MaxLatin1:
			fmt.Fprintf(&safe, `\x%02x`, r)
		default:
			fmt.Fprintf(&safe, `\u%04x`, r)
		}
		text = text[size:]
	}
	return safe.String()
}

// Line returns text with its control characters spelt out, so that it is safe on a terminal.
func Line(text string) string { return spellOut(text, "") }

// Lines is [Line] for each line of a message.
func Lines(text string) string { return spellOut(text, "\n") }

// SafeJSON escapes the unsafe characters that encoding/json leaves as they are. The meaning stays the same.
func SafeJSON(data []byte) []byte {
	escapes := func(r rune) bool { return r > '~' && isUnsafe(r) }
	if !bytes.ContainsFunc(data, escapes) {
		return data
	}
	var safe []byte
	for _, r := range string(data) {
		if escapes(r) {
			safe = fmt.Appendf(safe, `\u%04x`, r)
		} else {
			safe = utf8.AppendRune(safe, r)
		}
	}
	return safe
}

// Guard says what CSV protects its reader from.
type Guard struct {
	// Formulas puts an apostrophe before text that a spreadsheet would run.
	Formulas bool
	// Controls spells out control characters, but for tabs and line breaks.
	Controls bool
}

var harmlessSign = regexp.MustCompile(`^[+-]\d*\.?\d*$`)

func (g Guard) text(text string) string {
	if g.Controls {
		text = spellOut(text, "\t\n")
	}
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, unicode.IsSpace))
	if g.Formulas && strings.ContainsRune("=+-@＝＋－＠", first) && !harmlessSign.MatchString(text) {
		return "'" + text
	}
	return text
}

func (g Guard) texts(texts []string) []string {
	guarded := make([]string, len(texts))
	for i, text := range texts {
		guarded[i] = g.text(text)
	}
	return guarded
}

func (g Guard) value(value cube.Value) string {
	if value.Kind() == cube.KindText {
		return g.text(value.String())
	}
	return value.String()
}
