package figure

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

var plainWord = regexp.MustCompile(`^[\pL\pN_./=+-]+$`)

// ShellWord quotes one item of a flag's comma-separated list, so that a cure can be pasted.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	if utf8.RuneCountInString(text) > 60 || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
		return "VALUE"
	}
	if strings.ContainsAny(text, `,"`) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
