package tabular

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// layout is what tells the rows of a table from the start of another in the same file.
type layout struct {
	header []string // as written; nil if there is none
	width  int      // of the header, or else of the first row
	// holdsData marks the columns that begin with numbers or dates.
	holdsData []bool
	// rows and gaps count those that the table has had so far.
	rows, gaps int
}

// lookahead is how many rows may show that a table begins: its titles, its header and two more.
const lookahead = 16

func newLayout(header []string, width int, below sample) layout {
	l := layout{header: header, width: width, holdsData: make([]bool, width)}
	for i, r := range below[:min(len(below), lookahead)] {
		if i > 0 && r.apart {
			break
		}
		for column, cell := range r.cells[:min(len(r.cells), width)] {
			l.holdsData[column] = l.holdsData[column] || isData(cell)
		}
	}
	return l
}

var summaryTitle, summaryWord = regexp.MustCompile(`(?i)^(\w+ )?summary:?$`), regexp.MustCompile(`(?i)summary|overview`)

func isTitle(r record) bool { return filled(r.cells) == 1 || strings.HasPrefix(r.cells[0], "#") }

// mayEndAt is the quick test, which nearly all rows fail.
func (l *layout) mayEndAt(r record, separated bool) bool {
	if l.width < 2 || l.rows == 0 {
		return false
	}
	if isTitle(r) {
		return r.apart || separated && len(r.cells) < l.width
	}
	return (r.apart || l.beginsLikeHeader(r.cells[0])) && isHeading(r)
}

func (l *layout) beginsLikeHeader(cell string) bool {
	return l.header != nil && cell != "" && cell == l.header[0]
}

// isHeading reports whether a row is names: words, or among them years that count up.
func isHeading(r record) bool {
	var years []float64
	for _, cell := range r.cells {
		if n, _ := scanNumber(cell); isYear(n) {
			years = append(years, n.digits)
		} else if isData(cell) {
			return false
		}
	}
	return filled(r.cells) > 1 && (years == nil || countsUp(years))
}

// nextHeader returns the position of another table's header if the rows begin with that table, or -1.
func (l *layout) nextHeader(s sample) int {
	at := slices.IndexFunc(s, func(r record) bool { return !isTitle(r) })
	if at > 0 && s[0].apart && summaryTitle.MatchString(joined(s[0].cells)) {
		return at // its rows are names with a value each, and need no header
	}
	if at < 0 || !isHeading(s[at]) {
		return -1
	}
	header, below, titled := s[at].cells, s[at+1:], at > 0
	if l.isHeader(header) && titled {
		return at
	}
	if l.isHeader(header) || len(below) == 0 || !titled && (below[0].apart || !s[0].apart && isWordy(below[0])) || extent(below[0].cells) > extent(header) {
		return -1
	}
	words, shared := 0, false
	for i, cell := range header {
		if i < l.width && l.holdsData[i] && cell != "" && !isMissing(cell) {
			words++
		}
		shared = shared || cell != "" && slices.Contains(l.header, cell)
	}
	otherWidth := extent(header) > l.width || extent(header) < l.width && !isWordy(below[0])
	// A stray word among numbers is likelier than a new table, unless more speaks for the table.
	if otherWidth || words > 0 && (titled || shared) || l.rows > 1 && len(below) > 1 && (words > 1 || words == 1 && l.gaps == 0) {
		return at
	}
	return -1
}

func (l *layout) isHeader(cells []string) bool {
	return l.header != nil && slices.Equal(cells[:extent(cells)], l.header[:extent(l.header)])
}

func (l *layout) pass(r record) {
	if l.rows++; r.apart && l.rows > 1 {
		l.gaps++
	}
}

// table returns how many rows lie below a header, and the position of the next table's header, or -1.
func (s sample) table(header int, separated bool) (rows, next int) {
	l := newLayout(s[header].cells, extent(s[header].cells), s[header+1:])
	for i := header + 1; i < len(s); i++ {
		if l.mayEndAt(s[i], separated) {
			if at := l.nextHeader(s[i:]); at >= 0 {
				return l.rows, i + at
			}
		}
		l.pass(s[i])
	}
	return l.rows, -1
}

// mainTable chooses the first table of the sample, unless that is a few rows which sum up a longer
// one. It returns the headers of the chosen table and of one that it passed over, or -1.
func (s sample) mainTable(separated bool) (header, passed int) {
	const longestSummary = 5
	header, passed = s.header(), -1
	rows, next := s.table(header, separated)
	if first := s[:header].numbersBelowNames(); first >= 0 { // the search for a header prefers a wider table further down
		if above, reached := s.table(first, separated); reached >= 0 && above >= rows && !s.isCalledSummary(first) {
			return first, -1
		}
		passed = first
	}
	if next < 0 || slices.Equal(s[header].cells, s[next].cells) {
		return header, passed
	}
	if below, _ := s.table(next, separated); s.isCalledSummary(header) && rows <= 4*longestSummary || rows <= longestSummary && below >= 3*rows || rows == 1 && below > 1 {
		return next, header
	}
	return header, passed
}

func (s sample) isCalledSummary(header int) bool {
	return slices.ContainsFunc(s[max(header-1, 0):header+1], func(r record) bool { return summaryWord.MatchString(joined(r.cells)) })
}

// numbersBelowNames returns the first row of names with two rows right below that end in a number, or -1.
func (s sample) numbersBelowNames() int {
	for i := range max(0, len(s)-2) {
		width := extent(s[i].cells)
		fits := func(r record) bool {
			_, isNumber := scanNumber(r.cells[extent(r.cells)-1])
			return isNumber && !r.apart && extent(r.cells) == width
		}
		if isHeading(s[i]) && !isTitle(s[i]) && fits(s[i+1]) && fits(s[i+2]) {
			return i
		}
	}
	return -1
}

// tellOfOthers reads on from the header of another table, to name those that follow too.
func (g *grid) tellOfOthers() {
	const mostRows = 20_000
	rest := g.source.peek(mostRows)
	var lines []string
	for at := 0; at >= 0; _, at = rest.table(at, g.file.separator != 0) {
		lines = append(lines, fmt.Sprint(rest[at].line))
	}
	message := fmt.Sprintf("%s begins another table, which is not read; --header-line %d reads it",
		place{g.file, rest[0].line}, rest[0].line)
	if len(lines) > 1 {
		message += fmt.Sprintf(" (more begin at %ss %s)", g.file.lineWord, figure.List(lines[1:], 10))
	}
	if g.options.HeaderLine > 0 {
		g.notef("%s", message)
	} else {
		g.warnf("%s", message)
	}
}
