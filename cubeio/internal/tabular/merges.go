package tabular

import (
	"slices"
	"strings"
)

// merge is a merged range of a sheet, whose value is saved in its first cell alone.
type merge struct {
	area
	value string
}

func setCell(cells []string, column int, value string) []string {
	cells = append(cells, make([]string, max(0, column-len(cells)))...)
	cells[column-1] = value
	return cells
}

// fillDown gives a row the labels that are merged into it from above. A row that is otherwise
// empty stays so: it is only the lower half of the row above.
func (s *sheet) fillDown(r record) record {
	s.open = slices.DeleteFunc(s.open, func(m *merge) bool { return m.bottom < r.line })
	for ; len(s.merges) > 0 && s.merges[0].top <= r.line; s.merges = s.merges[1:] {
		if m := s.merges[0]; m.left <= len(r.cells) {
			if m.value = tidy(r.cells[m.left-1]); m.value != "" {
				s.open = append(s.open, m)
			}
		}
	}
	if extent(r.cells) == 0 {
		return r
	}
	for _, m := range s.open {
		if _, isNumber := scanNumber(m.value); !isNumber {
			r.cells = setCell(r.cells, m.left, m.value)
		}
	}
	r.merges = slices.Clone(s.open)
	return r
}

// spread fills in what needs the header to judge. Text spreads to the right over columns of text.
// A number spreads down if it is a label, such as a year or an order's number: an amount would
// count twice.
func (g *grid) spread(r record) []string {
	skipped := max(g.area.left-1, 0)
	for _, m := range r.merges {
		left, right := m.left-skipped, min(m.right-skipped, g.width)
		if left < 1 || left > right {
			continue
		}
		n, isNumber := scanNumber(m.value)
		name := g.columns[g.targets[left-1]].name
		switch {
		case !isNumber:
			for column := left; column < right && !g.layout.holdsData[column]; column++ {
				r.cells = setCell(r.cells, column+1, m.value)
			}
		case g.isAskedAsLabel(name), n.shape == code, n.shape == whole && (left == 1 || isYear(n) || namedLikeCode(name)):
			r.cells = setCell(r.cells, left, m.value)
		case r.line == m.top+1:
			if g.unspread.add(place{g.file, m.top}, m.value); g.unspread.count == 1 {
				g.unspreadIn = name
			}
		}
	}
	return r.cells
}

func (g *grid) isAskedAsLabel(name string) bool {
	for asked, as := range g.options.Types {
		if as != AsNumber && strings.EqualFold(asked, name) {
			return true
		}
	}
	return false
}

// joinHeadings reports whether two rows are a header whose upper names are merged over the lower
// ones. Where the lower ones repeat, it puts the upper before them, as in "2024 plan".
func (g *grid) joinHeadings(upper record, lower *record) bool {
	skipped, names, groups := max(g.area.left-1, 0), slices.Clone(lower.cells), 0
	for _, m := range upper.merges {
		if m.bottom != upper.line || m.right == m.left || m.left <= skipped || m.right-skipped > len(names) {
			continue
		}
		groups++
		for i := m.left - skipped - 1; i < m.right-skipped; i++ {
			names[i] = strings.TrimSpace(m.value + " " + names[i])
		}
	}
	isName := func(cell string) bool {
		n, isNumber := scanNumber(cell)
		return !isNumber || isYear(n)
	}
	if groups == 0 || lower.apart || filled(upper.cells) < 2 || slices.ContainsFunc(lower.cells, func(cell string) bool { return !isName(cell) }) {
		return false
	}
	if _, repeated := ColumnNames(lower.cells); repeated != nil {
		lower.cells = names
	}
	for i, name := range upper.cells {
		if name != "" && (i >= len(lower.cells) || lower.cells[i] == "") {
			lower.cells = setCell(lower.cells, i+1, name)
		}
	}
	return true
}
