package intent

import "github.com/hocabeam/hocabeam/cube"

// comparison is a bare column held against literals, such as day <= '2024-01-31'.
type comparison struct {
	column *cube.Column
	// name, first and last are tokens: the column's, and the ends of the whole.
	name, first, last int
	// operator is as if the column came first. It may be BETWEEN or IN.
	operator string
	negated  bool
	literals []literal
	// alone says that no other operator takes a part in it, as || would.
	alone bool
}

// literal is a string with its type, if it has one.
type literal struct {
	value       string
	first, last int
}

var mirrored = map[string]string{"=": "=", "==": "=", "<>": "<>", "!=": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func isComparator(t token) bool { return !t.IsString && mirrored[t.Text] != "" }

func isTimeType(t token) bool { return t.Is("DATE", "TIMESTAMP", "TIMESTAMPTZ", "DATETIME") }

func (p *pass) comparisons() (found []comparison) {
	for i := range p.tokens {
		c, ok := p.comparisonAt(i)
		if !ok {
			continue
		}
		before, after := p.at(c.first-1), p.at(c.last+1)
		c.column = p.tokens[c.name].column
		c.alone = (before.Text == "" || before.IsName || before.Is("(", ",")) && (after.Text == "" || after.IsName || after.Is(")", ","))
		found = append(found, c)
	}
	return found
}

func (p *pass) comparisonAt(i int) (c comparison, ok bool) {
	if l, ok := p.literalAt(i); ok { // the column comes last
		name := l.last + 2
		c = comparison{name: name, first: i, last: name, operator: mirrored[p.at(l.last+1).Text], literals: []literal{l}}
		return c, c.operator != "" && p.at(name).column != nil && !p.at(name+1).Is("::", "AT") && !isTimeType(p.at(i-1))
	}
	c = comparison{name: i, first: i, negated: p.at(i + 1).Is("NOT")}
	if c.last = i + 1; c.negated {
		c.last++
	}
	take := func() bool {
		l, ok := p.literalAt(c.last + 1)
		c.literals, c.last = append(c.literals, l), l.last
		return ok
	}
	skip := func(word string) bool {
		c.last++
		return p.at(c.last).Is(word)
	}
	switch operator := p.at(c.last); {
	case p.tokens[i].column == nil:
	case isComparator(operator):
		c.operator = mirrored[mirrored[operator.Text]]
		ok = take()
	case operator.Is("BETWEEN"):
		c.operator = "BETWEEN"
		ok = take() && skip("AND") && take()
	case operator.Is("IN") && skip("("):
		c.operator = "IN"
		for ok = take(); ok && skip(","); {
			ok = take()
		}
	}
	return c, ok
}

// literalAt reads 'x', DATE 'x', 'x'::DATE or CAST('x' AS DATE).
func (p *pass) literalAt(i int) (literal, bool) {
	switch t := p.at(i); {
	case isTimeType(t) && p.at(i+1).IsString:
		return literal{p.at(i + 1).Value, i, i + 1}, true
	case t.IsString && p.at(i+1).Is("::"):
		return literal{t.Value, i, i + 2}, isTimeType(p.at(i + 2))
	case t.Is("CAST") && p.at(i+2).IsString && isTimeType(p.at(i+4)):
		return literal{p.at(i + 2).Value, i, i + 5}, p.at(i + 5).Is(")")
	default:
		return literal{t.Value, i, i}, t.IsString
	}
}
