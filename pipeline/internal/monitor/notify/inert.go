package notify

import (
	"strings"
	"unicode"
)

// gap is a space without width. It shows as nothing, and ends whatever a chat service would link.
const gap = "\u200b"

// inert returns text from which a chat service can make no mention, link or new line, cut to fit
// a block. The services link what looks like an address even in plain text, so those are broken up.
func inert(text string, escapes map[rune]string) string {
	var out strings.Builder
	runes := []rune(text)
	for i, r := range runes {
		if out.Len() >= mostTextBytes {
			return out.String() + "…"
		}
		next := ' '
		if i+1 < len(runes) {
			next = runes[i+1]
		}
		switch {
		case escapes[r] != "":
			out.WriteString(escapes[r])
		case unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control):
			out.WriteByte(' ')
		case r == '@' || r == '#', (r == '.' || r == ':') && (unicode.IsLetter(next) || next == '/'):
			out.WriteString(string(r) + gap)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
