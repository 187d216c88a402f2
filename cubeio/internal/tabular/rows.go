package tabular

import (
	"slices"
	"strings"
)

// record is one row as a file has it. The next read may reuse cells.
type record struct {
	line  int
	cells []string
	// apart says that an empty row stands above.
	apart bool
	// merges are the merged ranges of a sheet that reach into the row.
	merges []*merge
}

// records gives one record a call, and then [io.EOF].
type records func() (record, error)

// rows gives the records within an area that are not empty, with their cells tidied, and lets one look ahead.
type rows struct {
	source records
	area   area
	seen   sample // looked at, and still to be given
	err    error
}

func isFence(cells []string) bool { return extent(cells) == 1 && strings.HasPrefix(cells[0], "```") }

func (s *rows) read() (r record, err error) {
	for apart := false; s.err == nil; {
		if r, s.err = s.source(); s.err == nil {
			r, s.err = s.area.crop(r)
		}
		for i, cell := range r.cells {
			r.cells[i] = tidy(cell)
		}
		if s.err == nil && extent(r.cells) > 0 && !isFence(r.cells) {
			r.apart = apart
			return r, nil
		}
		apart = true
	}
	return record{}, s.err
}

func (s *rows) next() (record, error) {
	if len(s.seen) == 0 {
		return s.read()
	}
	r := s.seen[0]
	s.seen = s.seen[1:]
	return r, nil
}

// peek returns up to n rows that are still to come. Any failure is left for [rows.next] to meet.
func (s *rows) peek(n int) sample {
	for len(s.seen) < n {
		r, err := s.read()
		if err != nil {
			break
		}
		r.cells = slices.Clone(r.cells)
		s.seen = append(s.seen, r)
	}
	return s.seen[:min(n, len(s.seen))]
}

// putBack undoes the last call of [rows.next].
func (s *rows) putBack(r record) {
	r.cells = slices.Clone(r.cells)
	s.seen = append(sample{r}, s.seen...)
}

func joined(cells []string) string {
	return strings.ReplaceAll(strings.Join(cells[:extent(cells)], ", "), bare, "")
}
