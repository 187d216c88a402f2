package tabular

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// area is a range of cells, counted from 1. A side that is 0 is open.
type area struct{ left, top, right, bottom int }

var areaPattern = regexp.MustCompile(`^([A-Z]{0,3})(\d{0,9}):([A-Z]{0,3})(\d{0,9})$`)

func parseArea(text string) (a area, err error) {
	parts := areaPattern.FindStringSubmatch(strings.ToUpper(strings.ReplaceAll(text, "$", "")))
	if parts != nil {
		// What is left out does not parse, and stays 0.
		left, _ := excelize.ColumnNameToNumber(parts[1])
		right, _ := excelize.ColumnNameToNumber(parts[3])
		a.top, _ = strconv.Atoi(parts[2])
		a.bottom, _ = strconv.Atoi(parts[4])
		a.left, a.right = max(left, 0), max(right, 0)
	}
	if text != "" && (a == area{} || a.right > 0 && a.right < a.left || a.bottom > 0 && a.bottom < a.top) {
		return a, fault.Inputf("--range is written as in a spreadsheet, such as B3:F20, B3:F, B:F or 3:20, not %q", text)
	}
	return a, nil
}

func (a area) crop(r record) (record, error) {
	switch {
	case a.bottom > 0 && r.line > a.bottom:
		return record{}, io.EOF
	case r.line < a.top:
		return record{}, nil
	case a.right > 0:
		r.cells = r.cells[:min(a.right, len(r.cells))]
	}
	r.cells = r.cells[min(max(a.left-1, 0), len(r.cells)):]
	return r, nil
}

func columnLetters(column int) string {
	letters, _ := excelize.ColumnNumberToName(column) // no row is wider than a sheet
	return letters
}

// sideBySide returns the flags that choose among tables which empty columns set apart. Each must
// begin with labels of its own, or the gap is only there for the eye.
func (s sample) sideBySide() (flags []string) {
	header := s[0].cells
	isEmpty := func(column int) bool {
		return !slices.ContainsFunc(s, func(r record) bool { return column < len(r.cells) && r.cells[column] != "" })
	}
	for start := 0; start < len(header) && len(s) > 1; start++ {
		end := start
		for end < len(header) && !isEmpty(end) {
			end++
		}
		if end-start > 1 && start < len(s[1].cells) {
			if _, isNumber := scanNumber(s[1].cells[start]); !isNumber || flags == nil || slices.Contains(header[:start], header[start]) {
				flags = append(flags, fmt.Sprintf("--range %s%d:%s", columnLetters(start+1), s[0].line, columnLetters(end)))
			}
		}
		start = end
	}
	return flags
}
