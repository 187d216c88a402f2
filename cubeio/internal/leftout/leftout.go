// Package leftout remembers the totals that a file was read without, and tells which of them a question names.
package leftout

import (
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// Label is a cell that no remaining row has in its column. Its value may be blank.
type Label struct{ Column, Value string }

// Rows are the totals of one table, in their order.
type Rows struct {
	// Columns are all the table's.
	Columns []string
	// Labels has each row's.
	Labels [][]Label
}

// Named returns the positions of the rows whose label some SQL compares a column with. Of the rows with
// that label it takes the finest: in a cube, region = 'All' does not ask for All products as well.
func (r Rows) Named(texts []string) (rows []int) {
	var mentions []mention
	for _, text := range texts {
		mentions = append(mentions, r.mentionsIn(text)...)
	}
	if mentions == nil {
		return nil
	}
	names, finest := make([]string, len(r.Labels)), map[string]int{}
	for row, labels := range r.Labels {
		for _, label := range labels {
			if slices.ContainsFunc(mentions, label.isIn) {
				names[row] += label.Column + "\x00" + label.Value + "\x00"
			}
		}
		if level, seen := finest[names[row]]; !seen || len(labels) < level {
			finest[names[row]] = len(labels)
		}
	}
	for row, name := range names {
		if name != "" && len(r.Labels[row]) == finest[name] {
			rows = append(rows, row)
		}
	}
	return rows
}

// mention is a string in SQL, with the column that it is compared with.
type mention struct {
	column, text       string
	isPattern, anyCase bool
}

func (r Rows) mentionsIn(sql string) (mentions []mention) {
	tokens, _ := formula.Split(sql) // a mistake is reported where the text is used
	isColumn := func(i int) bool {
		isCalled := func(name string) bool { return strings.EqualFold(name, tokens[i].Value) }
		return i < len(tokens) && tokens[i].IsName && slices.ContainsFunc(r.Columns, isCalled)
	}
	var last mention
	for i, token := range tokens {
		switch {
		case isColumn(i):
			last = mention{column: token.Value, anyCase: i > 1 && tokens[i-2].Is("lower", "upper")}
		case token.Is("like", "ilike"):
			last.isPattern, last.anyCase = true, last.anyCase || token.Is("ilike")
		case token.IsString && isColumn(i+2) && tokens[i+1].Is("="):
			mentions = append(mentions, mention{column: tokens[i+2].Value, text: token.Value})
		case token.IsString:
			last.text = token.Value
			mentions = append(mentions, last)
		}
	}
	return mentions
}

// isIn matches no more than SQL does, so that a condition which names a total to exclude it lets no other in.
func (l Label) isIn(m mention) bool {
	if l.Value == "" || !strings.EqualFold(l.Column, m.column) {
		return false
	}
	value, text := l.Value, m.text
	if m.anyCase {
		value, text = strings.ToLower(value), strings.ToLower(text)
	}
	if !m.isPattern {
		return value == text
	}
	// A pattern must spell out whole words: 'Total%' names a total, and '%a%' does not.
	words := strings.Trim(text, "% ")
	areWhole := strings.Contains(" "+strings.ReplaceAll(value, ":", " ")+" ", " "+strings.Trim(words, ":")+" ")
	return words != "" && areWhole &&
		(strings.HasPrefix(text, "%") || strings.HasPrefix(value, words)) &&
		(strings.HasSuffix(text, "%") || strings.HasSuffix(value, words)) &&
		strings.Contains(value, strings.Trim(text, "%"))
}
