package job

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// likelyCure looks for what editors and pasting leave in a file, which YAML's own errors do not name.
func likelyCure(text []byte) string {
	isUTF16 := bytes.HasPrefix(text, []byte("\xff\xfe")) || bytes.HasPrefix(text, []byte("\xfe\xff"))
	for i, line := range bytes.Split(text, []byte("\n")) {
		switch unindented := bytes.TrimLeft(line, " "); {
		case isUTF16:
		case !utf8.Valid(line):
			return fmt.Sprintf("line %d is not UTF-8, so save the file again in that encoding", i+1)
		case bytes.HasPrefix(unindented, []byte("\t")):
			return fmt.Sprintf("line %d is indented with a tab, so use spaces", i+1)
		case bytes.HasPrefix(unindented, []byte("```")):
			return fmt.Sprintf("remove the code fence in line %d", i+1)
		case bytes.Contains(line, []byte(":\u00a0")), bytes.HasPrefix(unindented, []byte("\u00a0")):
			return fmt.Sprintf("line %d has a no-break space, so type a plain one", i+1)
		}
	}
	return "inside {...} or [...], put quotes round text that holds a comma, a colon or ${...}"
}
