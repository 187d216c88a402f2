package figure

import (
	"fmt"
	"hash/crc32"
	"unicode/utf8"
)

// A text of up to longestText characters, as a URL or an error message mostly is, stays whole.
const longestText, keptText = 1000, 100

// Short returns a text for people to read: of a very long one, its start and its length. A
// checksum tells apart those that differ only further on.
func Short(text string) string {
	length := utf8.RuneCountInString(text)
	if length <= longestText {
		return text
	}
	end := 0
	for range keptText {
		_, size := utf8.DecodeRuneInString(text[end:])
		end += size
	}
	return fmt.Sprintf("%s… (%d characters #%08x)", text[:end], length, crc32.ChecksumIEEE([]byte(text)))
}
