package formula

import "strings"

// FloatType stands for the engine's 64-bit floating-point type in generated SQL, which may cast
// any number or boolean to it.
const FloatType = "HOCABEAM_FLOAT"

const keyFunction = "HOCABEAM_KEY"

// Key returns SQL that is equal exactly where some values are, and by which every engine can
// partition and count. The values are one expression, or several with commas between them.
func Key(values string) string { return keyFunction + "(" + values + ")" }

// Target writes for one engine the parts of SQL in which engines differ.
type Target struct {
	QuoteName, QuoteString func(string) string
	// Float writes a cast to [FloatType]. The value is in the engine's dialect already.
	Float func(value string) string
	// Key writes a [Key] of values in parentheses, which are in the engine's dialect already.
	Key func(values string, isTuple bool) string
}

// Translate rewrites a piece of SQL for an engine.
func Translate(sql string, target Target) (string, error) {
	tokens, err := tokenize(sql)
	if err != nil {
		return "", err
	}
	// Each token has its place, with the space before it. A call that is rewritten takes that of its name.
	pieces := make([]string, len(tokens))
	space := func(i int) string {
		if i == 0 {
			return sql[:tokens[0].start]
		}
		return sql[tokens[i-1].end:tokens[i].start]
	}
	var open []int
	for i, t := range tokens {
		pieces[i] = space(i) + target.token(t)
		if t.is("(") {
			open = append(open, i)
		}
		if !t.is(")") {
			continue
		}
		name := open[len(open)-1] - 1
		open = open[:len(open)-1]
		var call string
		switch {
		case name >= 0 && tokens[name].is(keyFunction):
			call = target.Key(strings.Join(pieces[name+1:i+1], ""), IsTuple(sql[tokens[name+1].start:t.end]))
		case name >= 0 && tokens[name].is("cast") && tokens[i-1].is(FloatType) && tokens[i-2].is("as"):
			call = target.Float(strings.Join(pieces[name+2:i-2], ""))
		default:
			continue
		}
		clear(pieces[name : i+1])
		pieces[name] = space(name) + call
	}
	return strings.Join(pieces, ""), nil
}

func (target Target) token(t token) string {
	switch t.kind {
	case quotedNameToken:
		return target.QuoteName(t.name())
	case stringToken:
		return target.QuoteString(strings.ReplaceAll(t.text[1:len(t.text)-1], "''", "'"))
	}
	return t.text
}

// IsTuple reports whether SQL is several values, with or without parentheses round them.
func IsTuple(sql string) bool {
	tokens, err := tokenize(sql)
	if err != nil {
		return false
	}
	p := &parser{text: sql, tokens: tokens}
	if p.accept("(") {
		if inner, _, _ := p.enclosed(); p.tokens[0].kind == endToken {
			return IsTuple(inner)
		}
	}
	_, several, _ := (&parser{text: sql, tokens: tokens}).enclosed()
	return several
}

// WithoutFilter returns an [Other] aggregate with its filter moved into its first argument, for an
// engine that has no FILTER. That means the same for every aggregate that passes over NULL.
func (a Aggregate) WithoutFilter() Aggregate {
	tokens, err := tokenize(a.Arg)
	if a.Op != Other || a.Filter == "" || err != nil {
		return a
	}
	p := &parser{text: a.Arg, tokens: tokens}
	p.next()
	p.accept("(")
	p.accept("distinct")
	start := p.tokens[0].start
	endsArgument := func(t token) bool {
		return t.kind == endToken || t.is(",") || t.is(")") || t.is("order") || t.is("having") || t.is("ignore")
	}
	for !endsArgument(p.tokens[0]) {
		if p.next().is("(") {
			p.enclosed()
		}
	}
	end := p.tokens[0].start
	a.Arg = a.Arg[:start] + "CASE WHEN (" + a.Filter + ") THEN (" + a.Arg[start:end] + ") END " + a.Arg[end:]
	a.Filter = ""
	return a
}
