package intent

import (
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

func (p *pass) column(name string) *cube.Column {
	for i := range p.Columns {
		if strings.EqualFold(p.Columns[i].Name, name) {
			return &p.Columns[i]
		}
	}
	return nil
}

// findColumns makes one token of each column's name, and of each symbol of two characters.
func (p *pass) findColumns(tokens []formula.Token) {
	for i := 0; i < len(tokens); i++ {
		t, last := token{Token: tokens[i]}, len(p.tokens)-1
		if before := p.at(last); before.End == t.Start && (formula.Token{Text: before.Text + t.Text}).Is("<=", ">=", "<>", "!=", "==", "::") {
			p.tokens[last].Text, p.tokens[last].End = before.Text+t.Text, t.End
			continue
		}
		length := 1
		if t.IsName && !p.at(last).Is("::", "AS") {
			t.column, length = p.longestName(tokens[i:])
		}
		i += length - 1
		t.End = tokens[i].End
		if p.tokens = append(p.tokens, t); length > 1 {
			p.tokens[last+1].Text = p.between(last+1, last+1)
			p.replace(last+1, last+1, formula.QuoteName(t.column.Name))
		}
	}
	for i, t := range p.tokens {
		if t.IsNumber && t.Text != "0" && t.Text != "1" && !p.Statement { // count(1) and sum(1) count rows
			p.readNumber(i)
		}
	}
}

// longestName finds the column that the first tokens spell, as user.country does for a nested field.
func (p *pass) longestName(tokens []formula.Token) (column *cube.Column, length int) {
	name := tokens[0].Value
	for n := 1; ; n += 2 {
		isCall := n < len(tokens) && tokens[n].Is("(")
		isType := n < len(tokens) && tokens[n].IsString // as in DATE '2024-01-31'
		if found := p.column(name); found != nil && !isCall && !isType {
			column, length = found, n
		}
		if n+1 >= len(tokens) || !tokens[n].Is(".") || !tokens[n+1].IsName {
			return column, max(length, 1)
		}
		name += "." + tokens[n+1].Value
	}
}

// readNumber takes the 2021 of sum(2021) for a column of that name, as nobody sums a constant.
func (p *pass) readNumber(i int) {
	t, depth := &p.tokens[i], 0
	for p.at(i-depth-1).Is("(") && p.at(i+depth+1).Is(")") {
		depth++
	}
	column, before := p.column(t.Text), p.at(i-depth-1)
	switch isArgument := depth > 0 && (before.IsName && !before.Is("IN", "BETWEEN", "AND") || before.Is("(")); {
	case column == nil:
	case isArgument || len(p.tokens) == 1+2*depth:
		t.column = column
		p.replace(i, i, formula.QuoteName(column.Name))
	case len(t.Text) >= len("2021") && !p.isValueOfColumn(i):
		p.warnf("%s is read as a number; for the column of that name, write %s in double quotes", t.Text, formula.QuoteName(column.Name))
	}
}

// isValueOfColumn reports whether a number is being compared with a column or a function's result.
func (p *pass) isValueOfColumn(i int) bool {
	for i--; p.at(i).IsNumber || p.at(i).Is(",", "(", "AND"); i-- {
	}
	return isComparator(p.at(i)) || p.at(i).Is("IN", "BETWEEN")
}
