package formula

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	wordToken
	quotedNameToken
	stringToken
	numberToken
	symbolToken
)

type token struct {
	kind       tokenKind
	text       string
	start, end int
}

func (t token) is(word string) bool {
	return (t.kind == wordToken || t.kind == symbolToken) && strings.EqualFold(t.text, word)
}

// name returns what a word or quoted name refers to.
func (t token) name() string {
	if t.kind != quotedNameToken {
		return t.text
	}
	quote := t.text[:1]
	return strings.ReplaceAll(t.text[1:len(t.text)-1], quote+quote, quote)
}

// QuoteName returns a name in the double quotes that formulas and conditions use.
func QuoteName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// QuoteText returns text as a literal of a formula or a condition.
func QuoteText(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

var enclosers = map[byte]string{'(': "parenthesis", ')': "parenthesis", '[': "bracket", ']': "bracket"}

// tokenize splits SQL text. It refuses what could reach beyond the parentheses that generated
// SQL puts round the text: comments, semicolons, and unbalanced quotes or parentheses.
func tokenize(text string) ([]token, error) {
	var tokens []token
	var open []int
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRuneInString(text[at:])
		if unicode.IsSpace(r) {
			at += size
			continue
		}
		t := token{kind: symbolToken, start: at, end: at + size}
		switch rest := text[at:]; {
		case r == ';' || strings.HasPrefix(rest, "--") || strings.HasPrefix(rest, "/*"):
			return nil, syntaxError(text, at, "comments and semicolons cannot stand here")
		case r == '\'' || r == '"' || r == '`':
			length := quotedLength(rest)
			if length < 0 {
				return nil, syntaxError(text, at, "this quote is never closed")
			}
			t.kind, t.end = quotedNameToken, at+length
			if r == '\'' {
				t.kind = stringToken
			}
		case isDigit(rest, 0) || (r == '.' && isDigit(rest, 1)):
			t.kind, t.end = numberToken, at+numberLength(rest)
		case isWordRune(r):
			t.kind, t.end = wordToken, len(text)-len(strings.TrimLeftFunc(rest, isWordRune))
		case r == '(' || r == '[':
			if open = append(open, at); len(open) > mostNesting {
				return nil, syntaxError(text, at, "parentheses may nest %d deep at most", mostNesting)
			}
		case r == ')' || r == ']':
			if len(open) == 0 {
				return nil, syntaxError(text, at, "this %s closes nothing", enclosers[text[at]])
			}
			if last := open[len(open)-1]; enclosers[text[last]] != enclosers[text[at]] {
				return nil, syntaxError(text, last, "this %s is never closed", enclosers[text[last]])
			}
			open = open[:len(open)-1]
		}
		t.text, at = text[t.start:t.end], t.end
		tokens = append(tokens, t)
	}
	if len(open) > 0 {
		last := open[len(open)-1]
		return nil, syntaxError(text, last, "this %s is never closed", enclosers[text[last]])
	}
	return append(tokens, token{start: len(text), end: len(text)}), nil
}

func isWordRune(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func isDigit(s string, at int) bool { return at < len(s) && '0' <= s[at] && s[at] <= '9' }

func quotedLength(s string) int {
	for at := 1; at < len(s); at++ {
		if s[at] == s[0] {
			if at+1 == len(s) || s[at+1] != s[0] {
				return at + 1
			}
			at++
		}
	}
	return -1
}

func numberLength(s string) int {
	at := len(s) - len(strings.TrimLeft(s, "0123456789."))
	if at < len(s) && (s[at] == 'e' || s[at] == 'E') {
		digits := at + 1
		if digits < len(s) && (s[digits] == '+' || s[digits] == '-') {
			digits++
		}
		if isDigit(s, digits) {
			return len(s) - len(strings.TrimLeft(s[digits:], "0123456789"))
		}
	}
	return at
}

// syntaxError shows the text around the mistake with a caret under it.
func syntaxError(text string, at int, format string, args ...any) error {
	const context = 60
	before, after := []rune(text[:at]), []rune(text[at:])
	before, after = before[max(0, len(before)-context):], after[:min(len(after), context)]
	line := strings.Join(strings.FieldsFunc(string(before)+string(after), unicode.IsControl), " ")
	return fault.Inputf(format+"\n    %s\n    %s^", append(args, line, strings.Repeat(" ", len(before)))...)
}

// Names returns the words and quoted names in a piece of SQL that could be columns: all but
// the names of functions. It also checks that the text is one balanced expression.
func Names(sql string) ([]string, error) {
	tokens, err := tokenize(sql)
	if err != nil {
		return nil, err
	}
	var names []string
	for i, t := range tokens {
		if t.kind == quotedNameToken || (t.kind == wordToken && !tokens[i+1].is("(")) {
			names = append(names, t.name())
		}
	}
	return names, nil
}
