package render

import (
	"regexp"
	"strings"
)

// unbroken is a word with the spaces before it. A flag and its quoted value are one word, so that a cure can be pasted.
var unbroken = regexp.MustCompile(` *(?:--[a-z-]+ (?:'[^']*'|"[^"]*"|[^ ])+|[^ ]+)`)

// Wrap breaks text between words into lines of at most width columns, or not at all if that is 0.
// The first line begins with first, and the others with indent. A word that is too long stays whole.
func Wrap(first, text, indent string, width int) string {
	if width == 0 {
		return first + text
	}
	var wrapped strings.Builder
	wrapped.WriteString(first)
	used := widths.StringWidth(first)
	for i, word := range unbroken.FindAllString(text, -1) {
		if i > 0 && used+widths.StringWidth(word) > width {
			wrapped.WriteString("\n" + indent)
			word, used = strings.TrimLeft(word, " "), len(indent)
		}
		wrapped.WriteString(word)
		used += widths.StringWidth(word)
	}
	return wrapped.String()
}
