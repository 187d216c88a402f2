package memcube

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

var token = regexp.MustCompile(`"(?:[^"]|"")*"|'(?:[^']|'')*'|\d[\d.]*(?:e[-+]?\d+)?|\w+|<>|<=|>=|\S`)

// parser descends by the precedence of SQL's operators. It keeps its first error, and then reads nothing more.
type parser struct {
	tokens []string
	schema cube.Schema
	err    error
}

func compile(sql string, schema cube.Schema) (expression, error) {
	p := &parser{tokens: token.FindAllString(sql, -1), schema: schema}
	e := p.or()
	if len(p.tokens) > 0 {
		p.fail(fmt.Errorf("a table in memory cannot read %q", p.tokens[0]))
	}
	if p.err != nil {
		return e, fmt.Errorf("%s: %w", sql, p.err)
	}
	return e, nil
}

func (p *parser) fail(err error) expression {
	p.err, p.tokens = cmp.Or(p.err, err), nil
	return constant(cube.Value{})
}

// take reads the next token if it is one of the words, and returns that word or "".
func (p *parser) take(words ...string) string {
	i := slices.IndexFunc(words, func(w string) bool { return len(p.tokens) > 0 && strings.EqualFold(w, p.tokens[0]) })
	if i < 0 {
		return ""
	}
	p.tokens = p.tokens[1:]
	return words[i]
}

func (p *parser) expect(words ...string) {
	for _, word := range words {
		if p.take(word) == "" {
			p.fail(fmt.Errorf("%s is missing", word))
		}
	}
}

func (p *parser) or() expression {
	e := p.and()
	for p.take("OR") != "" {
		e = logic(true, e, p.and())
	}
	return e
}

func (p *parser) and() expression {
	e := p.predicate()
	for p.take("AND") != "" {
		e = logic(false, e, p.predicate())
	}
	return e
}

func (p *parser) predicate() expression {
	if p.take("NOT") != "" {
		return not(p.predicate())
	}
	e := p.terms()
	switch operator := p.take("IS", "IN", "=", "<>", "<", "<=", ">", ">="); operator {
	case "":
		return e
	case "IS":
		e = isNull(e)
		if p.take("NOT") != "" {
			e = not(e)
		}
		p.expect("NULL")
		return e
	case "IN":
		p.expect("(")
		found := constant(cube.Bool(false))
		for _, member := range p.list() {
			found = logic(true, found, comparison("=", e, member))
		}
		return found
	default:
		return comparison(operator, e, p.terms())
	}
}

func (p *parser) terms() expression   { return p.chain(p.factors, "+", "-") }
func (p *parser) factors() expression { return p.chain(p.operand, "*", "/") }

func (p *parser) chain(next func() expression, operators ...string) expression {
	e := next()
	for operator := p.take(operators...); operator != ""; operator = p.take(operators...) {
		e = arithmetic(operator, e, next())
	}
	return e
}

// list reads expressions up to a closing parenthesis.
func (p *parser) list() []expression {
	all := []expression{p.or()}
	for p.take(",") != "" {
		all = append(all, p.or())
	}
	p.expect(")")
	return all
}

var keyFunction = strings.TrimSuffix(formula.Key(""), "()")

func (p *parser) operand() expression {
	switch word := p.take("-", "(", "CASE", "CAST", "abs", "coalesce", keyFunction); word {
	case "":
		return p.atom()
	case "-":
		return arithmetic("-", constant(cube.Int(0)), p.operand())
	case "(":
		parts := p.list()
		if len(parts) > 1 {
			return tuple(parts)
		}
		return parts[0]
	case "CASE":
		return p.branches()
	default:
		p.expect("(")
		return p.call(word)
	}
}

func (p *parser) call(function string) expression {
	if function == "CAST" {
		e := p.or()
		p.expect("AS", formula.FloatType, ")")
		return toFloat(e)
	}
	arguments := p.list()
	e := arguments[0]
	switch function {
	case "abs":
		return absolute(e)
	case "coalesce":
		for _, next := range arguments[1:] {
			e = choice(isNull(e), next, e)
		}
		return e
	}
	return tuple(arguments)
}

// branches reads the rest of a CASE.
func (p *parser) branches() expression {
	if p.take("WHEN") != "" {
		condition := p.or()
		p.expect("THEN")
		then := p.or()
		return choice(condition, then, p.branches())
	}
	otherwise := constant(cube.Value{})
	if p.take("ELSE") != "" {
		otherwise = p.or()
	}
	p.expect("END")
	return otherwise
}

var constants = map[string]cube.Value{"null": {}, "true": cube.Bool(true), "false": cube.Bool(false)}

// atom reads a literal or a column.
func (p *parser) atom() expression {
	if len(p.tokens) == 0 {
		return p.fail(fmt.Errorf("it ends early"))
	}
	text := p.tokens[0]
	p.tokens = p.tokens[1:]
	if value, ok := constants[strings.ToLower(text)]; ok {
		return constant(value)
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return constant(cube.Int(n))
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return constant(cube.Float(x))
	}
	if quote := text[:1]; len(text) > 1 && (quote == "'" || quote == `"`) {
		text = strings.ReplaceAll(text[1:len(text)-1], quote+quote, quote)
		if quote == "'" {
			return constant(cube.Text(text))
		}
	}
	column, err := p.schema.Dimension(text)
	if err != nil {
		return p.fail(err)
	}
	return columnOf(p.schema, column)
}
