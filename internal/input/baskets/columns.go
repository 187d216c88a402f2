package baskets

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var numberedName = regexp.MustCompile(`^(.*?)(\d{1,6})(\D*)$`)

// NumberedColumns returns the longest run of names that count up, as Item 1, Item 2 and Item 3 do,
// as the positions from first up to end. It is empty unless there are two.
func NumberedColumns(names []string) (first, end int) {
	start := 0
	for i := 1; i < len(names); i++ {
		if !follows(names[i], names[i-1]) {
			start = i
		} else if i+1-start > end-first {
			first, end = start, i+1
		}
	}
	return first, end
}

func follows(name, previous string) bool {
	a, b := numberedName.FindStringSubmatch(previous), numberedName.FindStringSubmatch(name)
	if a == nil || b == nil || a[1] != b[1] || a[3] != b[3] {
		return false
	}
	before, _ := strconv.Atoi(a[2])
	after, _ := strconv.Atoi(b[2])
	return after == before+1
}

// readHeader reports whether a file's first line names numbered columns, and if so has only those
// read as items. Items can have such names too, but then they come back on other lines.
func (p *parser) readHeader(line string, file File) bool {
	if p.split(line) != nil {
		return false
	}
	first, end := NumberedColumns(p.fields)
	names := slices.Clone(p.fields[first:end])
	if len(names) == 0 || !strings.ContainsFunc(names[0], unicode.IsLetter) {
		return false
	}
	lines, naming := 0, 0
	for other := range file.lines() {
		if p.split(other) != nil || len(p.fields) == 0 {
			continue
		}
		lines++
		if slices.ContainsFunc(p.fields, func(field string) bool { return slices.Contains(names, field) }) {
			naming++
		}
	}
	if naming > 1 || lines == 1 {
		return false
	}
	p.firstItem, p.endItem = first, end
	return true
}

// itemsOf returns the fields that hold items.
func (p *parser) itemsOf(fields []string) []string {
	if p.endItem > 0 {
		fields = fields[min(p.firstItem, len(fields)):min(p.endItem, len(fields))]
	}
	return slices.DeleteFunc(fields, func(field string) bool { return field == "" })
}
