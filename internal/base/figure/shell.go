package figure

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

// plainWord needs no quotes. It cannot start with =, which zsh expands.
var plainWord = regexp.MustCompile(`^[\pL\pN_./:,@%+-][\pL\pN_./:,@%+=-]*$`)

// ShellArgument writes one argument for a POSIX shell. Double quotes read better round SQL, but serve
// only where nothing in the text is special within them.
func ShellArgument(text string) string {
	if !plainWord.MatchString(text) && !strings.ContainsAny(text, "\"$`\\!") {
		return `"` + text + `"`
	}
	return singleQuoted(text)
}

// ShellWord quotes one item of a flag's comma-separated list, so that a cure can be pasted.
func ShellWord(text string) string {
	if utf8.RuneCountInString(text) > 60 && !plainWord.MatchString(text) || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
		return "VALUE"
	}
	if strings.ContainsAny(text, `,"`) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return singleQuoted(text)
}

// singleQuoted leaves a plain word as it is.
func singleQuoted(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
