package tabular

import (
	"math"
	"strconv"
	"strings"
)

// number is a cell that is a number under at least one decimal mark.
type number struct {
	shape    shape
	negative bool
	body     string // digits, with their decimal mark and grouping
	exponent string // with its e
	unit     string // % or a currency
	plain    bool   // no unit, brackets or other dressing round the body

	digits   float64 // all of them as one whole number
	lastMark byte    // the last point or comma
	decimals int     // the digits after lastMark
}

const nearInt64Limit = 9e18

// exactDigits is how many digits a float64 always keeps.
const exactDigits = 15

func isDigit(c byte) bool { return c-'0' < 10 }

// smallWhole reads bare digits that do not begin with a needless zero.
func smallWhole(cell string) (float64, bool) {
	if len(cell) > exactDigits || len(cell) > 1 && cell[0] == '0' {
		return 0, false
	}
	value := 0
	for _, c := range []byte(cell) {
		if !isDigit(c) {
			return 0, false
		}
		value = value*10 + int(c-'0')
	}
	return float64(value), true
}

// scanNumber reads a trimmed cell.
func scanNumber(cell string) (n number, ok bool) {
	n.body, n.negative = strings.CutPrefix(cell, "-")
	if n.plain = true; n.scanBody() {
		return n, true
	}
	word := n.body
	if !n.negative {
		word = strings.TrimPrefix(word, "+")
	}
	if strings.EqualFold(word, "nan") || strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity") {
		return number{shape: nonFinite, body: word, negative: n.negative, plain: true}, true
	}
	n = number{body: plainSpelling.Replace(cell)}
	if !n.undress() || !n.scanBody() {
		return n, false
	}
	const phoneDigits = 1e8
	if cell[0] == '+' && n.shape == whole && n.digits >= phoneDigits {
		n.shape = code
	}
	return n, true
}

// scanBody finds the shape of a body without sign or unit, and splits its exponent off.
func (n *number) scanBody() bool {
	body, marks, count := n.body, 0, 0
	for i := 0; i < len(body); i++ {
		switch c := body[i]; {
		case isDigit(c):
			n.digits, n.decimals, count = n.digits*10+float64(c-'0'), n.decimals+1, count+1
		case c == '.' || c == ',':
			n.lastMark, n.decimals, marks = c, 0, marks+1
		case c == ' ' || c == '\'':
			marks += 2
		case c|0x20 == 'e' && count > 0 && isExponent(body[i+1:]):
			body, n.exponent = body[:i], body[i:]
		default:
			return false
		}
	}
	if count == 0 || !n.scanMarks(body, marks) {
		return false
	}
	n.body = body
	const surelyFinite = 200
	if n.exponent != "" || count > surelyFinite {
		if value := n.value(n.likelyMark()); math.IsInf(value, 0) {
			return false // 12e345 is a code
		}
	}
	return true
}

func (n *number) scanMarks(body string, marks int) bool {
	leadingZero := len(body) > 1 && body[0] == '0' && isDigit(body[1])
	if marks == 0 {
		if n.shape = whole; leadingZero || n.exponent == "" && n.digits >= nearInt64Limit && !fitsInt64(body) {
			n.shape = code
		}
		return true
	}
	point, comma := marks == 1 && n.lastMark == '.', marks == 1 && n.lastMark == ','
	if marks > 1 || n.decimals == 3 && n.exponent == "" {
		point, comma = fits(body, '.'), fits(body, ',')
	}
	switch {
	case point && comma && n.lastMark == 0:
		n.shape, n.plain = whole, false
	case point && comma && n.lastMark == '.':
		n.shape = eitherPoint
	case point && comma:
		n.shape = eitherComma
	case point:
		n.shape = decimalPoint
	default:
		n.shape = decimalComma
	}
	n.plain = n.plain && marks == 1 && n.lastMark == '.'
	return point || comma
}

func fitsInt64(digits string) bool {
	_, err := strconv.ParseInt(digits, 10, 64)
	return err == nil
}

func isExponent(text string) bool {
	_, err := strconv.ParseInt(text, 10, 16)
	return err == nil
}

// fits reports whether a body is well formed with this decimal mark. Groups have three digits,
// or two as in India's 12,34,567.
func fits(body string, mark byte) bool {
	integer, fraction, _ := strings.Cut(body, string(mark))
	if strings.ContainsAny(fraction, "., '") {
		return false
	}
	first := strings.IndexAny(integer, "., '")
	if first < 0 {
		return true
	}
	if first == 0 || first > 3 || integer[0] == '0' {
		return false
	}
	separator, rest := integer[first:first+1], integer[first+1:]
	for more := true; more; {
		var group string
		group, rest, more = strings.Cut(rest, separator)
		if indian := more && len(group) == 2 && separator == ","; len(group) != 3 && !indian || strings.ContainsAny(group, "., '") {
			return false
		}
	}
	return true
}

func (n *number) likelyMark() byte {
	if n.shape == decimalComma {
		return ','
	}
	return '.'
}

// value is near enough to check a total by; what is stored is made by appendTo.
func (n *number) value(mark byte) float64 {
	value := n.digits
	if n.exponent != "" || math.IsInf(value, 0) {
		value, _ = strconv.ParseFloat(string(n.appendTo(nil, mark)), 64)
		return value
	}
	if n.lastMark == mark {
		value /= math.Pow10(n.decimals)
	}
	if n.unit == "%" {
		value /= 100
	}
	if n.negative {
		return -value
	}
	return value
}

// places counts the decimals that the value needs: 570.0 was rounded to none.
func (n *number) places(mark byte) (places int) {
	if n.lastMark == mark {
		places = max(0, n.decimals-len(n.body)+len(strings.TrimRight(n.body, "0")))
	}
	if n.unit == "%" {
		places += 2
	}
	power, _ := strconv.Atoi(strings.TrimLeft(n.exponent, "eE")) // none is 0
	return min(places-power, exactDigits)
}

// appendTo writes the number as Go reads it, digit for digit.
func (n *number) appendTo(out []byte, mark byte) []byte {
	if n.negative {
		out = append(out, '-')
	}
	for _, c := range []byte(n.body) {
		if c == mark {
			out = append(out, '.')
		} else if isDigit(c) || n.shape == nonFinite {
			out = append(out, c)
		}
	}
	if n.unit != "%" {
		return append(out, n.exponent...)
	}
	power, _ := strconv.Atoi(strings.TrimLeft(n.exponent, "eE")) // none is 0
	return strconv.AppendInt(append(out, 'e'), int64(power-2), 10)
}
