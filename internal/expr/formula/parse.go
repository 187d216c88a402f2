package formula

import (
	"slices"
	"strconv"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Limits on a formula, its named measures expanded.
const (
	mostNesting  = 100
	mostOperands = 10_000
)

// Parse reads a formula. A bare name stands for a measure of the schema: for its formula if it
// has one, else for its stored value.
func Parse(text string, schema cube.Schema) (*Formula, error) {
	p := parser{shared: &shared{schema: schema, formula: &Formula{}}}
	root, err := p.parse(text)
	if err != nil {
		return nil, err
	}
	if len(p.formula.Aggregates) == 0 {
		return nil, fault.Inputf("the formula %q has no aggregate; write for instance sum(amount) or count(*)", text)
	}
	p.formula.root = root
	return p.formula, nil
}

// shared is what the parsers of a formula and of the measures that it names have in common.
type shared struct {
	schema   cube.Schema
	formula  *Formula
	depth    int
	operands int
}

type parser struct {
	*shared
	text       string
	tokens     []token
	population bool
}

func (p *parser) parse(text string) (*node, error) {
	if i := slices.Index(p.schema.MeasureNames(), text); i >= 0 && p.depth == 0 {
		text = QuoteName(text) // a name with spaces needs no quotes when it stands alone
	}
	var err error
	if p.tokens, err = tokenize(text); err != nil {
		return nil, err
	}
	p.text = text
	root, err := p.sum()
	if err == nil && p.tokens[0].kind != endToken {
		return nil, p.fail(p.tokens[0], "expected one of + - * / ^ here")
	}
	return root, err
}

func (p *parser) fail(at token, format string, args ...any) error {
	return syntaxError(p.text, at.start, format, args...)
}

func (p *parser) next() token {
	t := p.tokens[0]
	if t.kind != endToken {
		p.tokens = p.tokens[1:]
	}
	return t
}

// accept takes the given words if they come next.
func (p *parser) accept(words ...string) bool {
	for i, word := range words {
		if !p.tokens[i].is(word) {
			return false
		}
	}
	p.tokens = p.tokens[len(words):]
	return true
}

func (p *parser) sum() (*node, error)     { return p.chain(p.product, "+", "-") }
func (p *parser) product() (*node, error) { return p.chain(p.signed, "*", "/") }

func (p *parser) chain(operand func() (*node, error), operators ...string) (*node, error) {
	left, err := operand()
	for err == nil && slices.ContainsFunc(operators, p.tokens[0].is) {
		op := p.next().text
		var right *node
		if right, err = operand(); err == nil {
			left = combine(op, left, right)
		}
	}
	return left, err
}

func number(value float64) *node { return &node{op: "number", number: value} }

// combine builds a node, and folds constants so that shapes are easy to recognize.
func combine(op string, operands ...*node) *node {
	if op == "/" {
		// Dividing by zero gives NULL anyway.
		if d := operands[1]; d.op == "nullif" && d.operands[1].op == "number" && d.operands[1].number == 0 {
			operands[1] = d.operands[0]
		}
	}
	n := &node{op: op, operands: operands}
	if slices.ContainsFunc(operands, func(operand *node) bool { return operand.op != "number" }) {
		return n
	}
	return number(n.eval(nil, -1).Real)
}

func (p *parser) signed() (*node, error) {
	p.depth++
	p.operands++
	defer func() { p.depth-- }()
	switch {
	case p.depth > mostNesting:
		return nil, p.fail(p.tokens[0], "a formula may nest %d deep at most, and a measure cannot be defined by itself", mostNesting)
	case p.operands > mostOperands:
		return nil, p.fail(p.tokens[0], "a formula may have %d operands at most", mostOperands)
	case p.accept("+"):
		return p.signed()
	case p.accept("-"):
		operand, err := p.signed()
		if err != nil {
			return nil, err
		}
		return combine("*", number(-1), operand), nil
	}
	base, err := p.operand()
	if err != nil {
		return nil, err
	}
	_ = p.accept(":", ":", "double") || p.accept(":", ":", "float") // all arithmetic is in floating point
	if !p.accept("^") {
		return base, nil
	}
	exponent, err := p.signed()
	if err != nil {
		return nil, err
	}
	return combine("pow", base, exponent), nil
}

func (p *parser) operand() (*node, error) {
	t := p.next()
	switch {
	case t.kind == numberToken:
		value, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			return nil, p.fail(t, "%s is not a number", t.text)
		}
		return number(value), nil
	case t.is("("):
		return p.closedSum(")")
	case t.kind == wordToken && p.accept("("):
		return p.call(t)
	case t.kind == wordToken || t.kind == quotedNameToken:
		return p.measure(t)
	}
	return nil, p.fail(t, "expected a number or an aggregate such as sum(amount) here")
}

func (p *parser) closedSum(closer string) (*node, error) {
	inner, err := p.sum()
	if err == nil && !p.accept(closer) {
		return nil, p.fail(p.tokens[0], "expected %q here", closer)
	}
	return inner, err
}

func (p *parser) call(function token) (*node, error) {
	name := strings.ToLower(function.text)
	switch {
	case name == "population":
		outer := p.population
		p.population = true
		defer func() { p.population = outer }()
		return p.closedSum(")")
	case arities[name] == 0:
		return p.aggregateCall(function)
	}
	var operands []*node
	for _, closer := range []string{",", ")"}[2-arities[name]:] {
		operand, err := p.closedSum(closer)
		if err != nil {
			return nil, err
		}
		operands = append(operands, operand)
	}
	return combine(name, operands...), nil
}

func (p *parser) measure(t token) (*node, error) {
	i, err := p.schema.MeasureIndex(t.name())
	if err != nil {
		if _, columnErr := p.schema.Dimension(t.name()); columnErr == nil || len(p.schema.Measures) == 0 {
			return nil, p.fail(t, "%s needs an aggregate round it, such as sum(%s)", t.text, t.text)
		}
		return nil, p.fail(t, "%v", err)
	}
	measure := p.schema.Measures[i]
	if measure.Formula == "" {
		return p.aggregate(Aggregate{Op: Stored, Arg: measure.Name}), nil
	}
	inner := parser{shared: p.shared, population: p.population}
	return inner.parse(measure.Formula)
}
