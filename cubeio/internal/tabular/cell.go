package tabular

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// place is where a cell stands.
type place struct {
	file *file
	line int
}

func (p place) String() string {
	return p.file.name + " " + p.file.lineWord + " " + strconv.Itoa(p.line)
}

// tally counts cells or rows of a kind, and keeps the first.
type tally struct {
	count int
	place place
	text  string
}

func (t *tally) add(p place, text string) {
	if t.count++; t.count == 1 {
		t.place, t.text = p, strings.Clone(strings.TrimSuffix(text, bare))
	}
}

func (t tally) plus(u tally) tally {
	count := t.count + u.count
	if t.count == 0 || u.count > 0 && (u.place.file.index < t.place.file.index || u.place.file == t.place.file && u.place.line < t.place.line) {
		t = u
	}
	t.count = count
	return t
}

// where gives the place of the first, and how many more there are. The reader does not know which
// columns a question uses, so what it always says, unlike a column's remarks, must quote no cell.
func (t tally) where() string {
	if t.count > 1 {
		return fmt.Sprintf("%s (and %d more)", t.place, t.count-1)
	}
	return t.place.String()
}

// String also quotes the first.
func (t tally) String() string {
	if t.count > 1 {
		return fmt.Sprintf("%s (%s, and %d more)", show(t.text), t.place, t.count-1)
	}
	return t.first()
}

func (t tally) first() string { return fmt.Sprintf("%s (%s)", show(t.text), t.place) }

// bare follows a word for no value that stood without quotes, in a file that quotes its text.
const bare = "\x7f"

func isBare(cell string) bool { return strings.HasSuffix(cell, bare) && isMissing(cell) }

// isMissing knows the words for no value. They mean that only among numbers, dates and booleans.
func isMissing(cell string) bool {
	switch strings.TrimSuffix(cell, bare) {
	case "NA", "N/A", "n/a", "na", "N/a", "n.a.", "#N/A", "<NA>", "NULL", "null", "Null", "None", "none", "NaT", `\N`, "-", "--", "–", "—", ".":
		return true
	}
	return false
}

func isBoolean(cell string) bool {
	return len(cell) == 4 && strings.EqualFold(cell, "true") || len(cell) == 5 && strings.EqualFold(cell, "false")
}

// isTrimmed is a quick test, which some trimmed cells fail.
func isTrimmed(cell string) bool {
	return cell == "" || cell[0]-'!' <= 0x7f-'!' && cell[len(cell)-1]-'!' <= 0x7f-'!'
}

// trim also takes off the zeros of fixed-width exports, marks of files that were joined, and DOS's end of file.
func trim(cell string) string {
	if isTrimmed(cell) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == 0x1a || r == '\ufeff' || r == '\u200b'
	})
}

// tidy trims a cell and composes its accents, so that text which looks the same is the same.
func tidy(cell string) string {
	cell = trim(cell)
	for i := 0; i < len(cell); i++ {
		if cell[i] >= utf8.RuneSelf {
			return norm.NFC.String(cell)
		}
	}
	return cell
}

// show quotes a value for a message.
func show(text string) string {
	const longest = 60
	if utf8.RuneCountInString(text) > longest {
		return fmt.Sprintf("%.*q...", longest, text)
	}
	return strconv.Quote(text)
}
