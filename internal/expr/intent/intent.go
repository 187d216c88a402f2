// Package intent reads users' SQL as they mean it. Where SQL has no use for what they wrote, or
// drops a part of it, the text is rewritten: a dotted name without quotes, an offset in a time,
// months that would be compared by alphabet. Where SQL has a meaning of its own that few expect,
// it keeps that meaning and gets a warning that says what to write instead.
package intent

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Table is what the text refers to. It is asked only about the columns of a doubtful comparison.
type Table interface {
	// Values returns the different values of a text column, or nil if they are too many.
	Values(column string) ([]string, error)
	// HasClock reports whether some timestamp of a column is not a midnight.
	HasClock(column string) (bool, error)
	// HasZone reports whether the engine knows a column's timestamps as instants.
	HasZone(column string) (bool, error)
}

// Reader reads text about one table.
type Reader struct {
	Table
	Columns []cube.Column
	// Instants has, for each column that is shown on the Zone's clock, the column with its times in UTC.
	Instants map[string]string
	Zone     *time.Location
	// Zoneless are the columns, in UTC, that the engine refuses to compare with a time that has an offset.
	Zoneless []string
	// ShortCasts says that the engine knows x::date.
	ShortCasts bool
	// Statement says that the text is a whole query, in which a name need not be the table's column.
	Statement bool
}

// Reading is what a text means.
type Reading struct {
	SQL      string
	Warnings []string
}

// token is a piece of the text. One that names a column may be several of SQL's.
type token struct {
	formula.Token
	column *cube.Column
}

type edit struct {
	start, end int
	text       string
}

// pass is the work on one text.
type pass struct {
	Reader
	text     string
	tokens   []token
	edits    []edit
	settled  []literal // those that have been rewritten
	warnings []string
}

// Read leaves a text that does not split as it is, for the engine or the translation to report.
func (r Reader) Read(sql string) (Reading, error) {
	p := r.start(sql)
	for _, c := range p.comparisons() {
		var err error
		switch c.column.Kind {
		case cube.KindTimestamp:
			p.honourOffsets(c)
			err = p.doubtBareDates(c)
		case cube.KindText:
			err = p.orderMonths(c)
		}
		if err != nil {
			return Reading{}, err
		}
	}
	p.honourOtherOffsets()
	for i, t := range p.tokens {
		var err error
		switch {
		case t.column == nil:
		case t.column.Kind == cube.KindTimestamp:
			err = errors.Join(p.checkTimeZone(i), p.castToTime(i))
		case t.column.Kind == cube.KindText:
			err = p.doubtOrder(i)
		}
		if err != nil {
			return Reading{}, err
		}
	}
	return Reading{p.edited(), p.warnings}, nil
}

// Columns returns the columns that a text names, in any of the ways that [Reader.Read] knows.
func Columns(sql string, columns []cube.Column) (names []string) {
	for _, t := range (Reader{Columns: columns}).start(sql).tokens {
		if t.column != nil && !slices.Contains(names, t.column.Name) {
			names = append(names, t.column.Name)
		}
	}
	return names
}

func (r Reader) start(sql string) *pass {
	p := &pass{Reader: r, text: sql}
	tokens, _ := formula.Split(sql)
	p.findColumns(tokens)
	return p
}

// at returns an empty token beyond the ends.
func (p *pass) at(i int) token {
	if i < 0 || i >= len(p.tokens) {
		return token{}
	}
	return p.tokens[i]
}

// between returns the text from one token to another.
func (p *pass) between(first, last int) string {
	return p.text[p.tokens[first].Start:p.tokens[last].End]
}

// replace overrules earlier edits within the same tokens.
func (p *pass) replace(first, last int, text string) {
	e := edit{p.tokens[first].Start, p.tokens[last].End, text}
	p.edits = append(slices.DeleteFunc(p.edits, func(old edit) bool { return old.start < e.end && e.start < old.end }), e)
}

func (p *pass) edited() string {
	slices.SortFunc(p.edits, func(a, b edit) int { return a.start - b.start })
	var out strings.Builder
	copied := 0
	for _, e := range p.edits {
		out.WriteString(p.text[copied:e.start] + e.text)
		copied = e.end
	}
	return out.String() + p.text[copied:]
}

func (p *pass) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(p.warnings, warning) {
		p.warnings = append(p.warnings, warning)
	}
}
