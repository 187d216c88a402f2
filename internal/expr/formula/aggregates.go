package formula

import (
	"slices"
	"strings"
)

// aggregateCall reads the rest of a call whose name and opening parenthesis have been taken.
func (p *parser) aggregateCall(function token) (*node, error) {
	distinct := p.accept("distinct")
	arg, several, end := p.enclosed()
	if p.accept("within", "group", "(") {
		_, _, end = p.enclosed()
	}
	var filter string
	if p.accept("filter", "(") {
		p.accept("where")
		filter, _, _ = p.enclosed()
	}
	name := strings.ToLower(function.text)
	if name == "count" && arg == "" && !distinct {
		arg = "*"
	}
	as := func(op Op) *node { return p.aggregate(Aggregate{Op: op, Arg: arg, Filter: filter}) }
	switch {
	case arg == "":
		return nil, p.fail(function, "%s needs a column between its parentheses", function.text)
	case name == "count" && distinct:
		return as(CountDistinct), nil
	case distinct || several:
	case name == "sum":
		return as(Sum), nil
	case name == "count":
		return as(Count), nil
	case name == "count_if" || name == "countif":
		arg = "CASE WHEN " + arg + " THEN 1 END"
		return as(Count), nil
	case name == "avg" || name == "mean":
		return combine("/", as(Sum), as(Count)), nil
	case name == "min":
		return as(Min), nil
	case name == "max":
		return as(Max), nil
	}
	arg = p.text[function.start:end]
	return as(Other), nil
}

// enclosed takes the tokens up to the parenthesis that closes the one just taken. It returns
// their text, whether they are more than one plain expression, and where the parenthesis ends.
func (p *parser) enclosed() (text string, several bool, end int) {
	start := p.tokens[0].start
	for depth := 0; ; {
		switch t := p.next(); {
		case t.is("(") || t.is("["):
			depth++
		case t.kind == endToken, t.is(")") && depth <= 0:
			return strings.TrimSpace(p.text[start:t.start]), several, t.end
		case t.is(")") || t.is("]"):
			depth--
		case depth == 0 && (t.is(",") || (t.is("order") && p.tokens[0].is("by"))):
			several = true
		}
	}
}

func (p *parser) aggregate(a Aggregate) *node {
	a.Population = p.population
	i := slices.Index(p.formula.Aggregates, a)
	if i < 0 {
		i = len(p.formula.Aggregates)
		p.formula.Aggregates = append(p.formula.Aggregates, a)
	}
	return &node{op: "aggregate", index: i}
}
