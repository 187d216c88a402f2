package tabular

import (
	"slices"
	"strings"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 50

// sample is the first rows of a file that are not empty, with their cells trimmed.
type sample []record

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// extent is the number of cells up to the last one that is filled.
func extent(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// isData reports whether a cell is a number or a date, which a column's name seldom is.
func isData(cell string) bool {
	if n, ok := scanNumber(cell); ok {
		return n.shape != nonFinite
	}
	return scanDate(cell).orders != 0
}

func isWordy(r record) bool { return !slices.ContainsFunc(r.cells, isData) }

// width is the usual extent of the rows. The later half has no titles among them.
func (s sample) width() int {
	var extents []int
	for _, r := range s[len(s)/2:] {
		if extent(r.cells) > 1 {
			extents = append(extents, extent(r.cells))
		}
	}
	width, _ := commonest(extents)
	return width
}

// header returns the position of the row that names the columns, or of the first row of data.
func (s sample) header() int {
	at, width := s.comments(), s.width()
	for next := at + 1; next < min(len(s), maxTitleRows); next++ {
		if s.displaces(next, at, width) {
			at = next
		} else if s.endsSearch(next, width) {
			break
		}
	}
	return at
}

// comments counts the first rows if they begin with #, but for a last one that fits the table.
func (s sample) comments() int {
	n := max(0, slices.IndexFunc(s, func(r record) bool { return !strings.HasPrefix(r.cells[0], "#") }))
	if n > 0 && filled(s[n-1].cells) >= extent(s[n].cells) && extent(s[n-1].cells) <= len(s[n].cells) {
		return n - 1
	}
	return n
}

// endsSearch reports whether a row is as full as the table's, and the one below follows at once.
func (s sample) endsSearch(i, width int) bool {
	return filled(s[i].cells) >= width && !s.gapBelow(i)
}

func (s sample) gapBelow(i int) bool { return i+1 < len(s) && s[i+1].line > s[i].line+1 }

// displaces reports whether row i is so much more like a header that the row above it is a title.
// In doubt it is not: a title taken for a header shows at once, and a lost row of data does not.
func (s sample) displaces(i, above, width int) bool {
	have, had := filled(s[i].cells), filled(s[above].cells)
	if 2*have <= width || have < had || have < 2 || s.lacksHeader(i) {
		return false
	}
	if had == 1 && s[above].cells[0] != "" {
		return true
	}
	if keyAndValue := extent(s[above].cells) <= 2; !keyAndValue && 2*had > width && (have == had || i > above+1) {
		return false
	}
	dataBelow := slices.ContainsFunc(s[i+1:], func(r record) bool { return !isWordy(r) })
	if have == had {
		return isWordy(s[i]) && dataBelow && s.gapBelow(i-1) && !s.gapBelow(i) && !slices.ContainsFunc(s[i].cells, isMissing)
	}
	return isWordy(s[i]) && (dataBelow || 2*had <= width && len(s[above].cells) < width || s.gapBelow(i-1) && !s.gapBelow(i))
}
