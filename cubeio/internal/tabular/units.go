package tabular

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

var currencyNames = []string{
	"US$", "R$", "A$", "C$", "CA$", "AU$", "NZ$", "HK$", "MX$", "zł", "Kč", "kr.", "kr", "円", "元",
	"USD", "EUR", "GBP", "CHF", "JPY", "CNY", "INR", "CAD", "AUD", "BRL", "SEK", "NOK", "DKK", "PLN",
}

var plainSpelling = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'",
	"０", "0", "１", "1", "２", "2", "３", "3", "４", "4", "５", "5", "６", "6", "７", "7", "８", "8", "９", "9", "．", ".", "，", ",", "－", "-", "％", "%")

// undress takes one sign and one unit off the body, in whichever order they stand.
func (n *number) undress() bool {
	signs, units := 0, 0
	for signs < 2 && units < 2 {
		body := strings.TrimSpace(n.body)
		switch last := len(body) - 1; {
		case last < 0:
			return false
		case body[0] == '(' && body[last] == ')':
			n.body, n.negative, signs = body[1:last], true, signs+1
		case body[0] == '-' || body[0] == '+':
			n.body, n.negative, signs = body[1:], body[0] == '-', signs+1
		case body[last] == '-':
			n.body, n.negative, signs = body[:last], true, signs+1
		default:
			rest, unit := cutUnit(body)
			if n.body = rest; unit == "" {
				return true
			}
			n.unit, units = unit, units+1
		}
	}
	return false
}

func cutUnit(body string) (rest, unit string) {
	if r, size := utf8.DecodeRuneInString(body); r == '%' || unicode.Is(unicode.Sc, r) {
		return body[size:], body[:size]
	}
	if isDigit(body[0]) && isDigit(body[len(body)-1]) {
		return body, ""
	}
	for _, name := range currencyNames {
		if rest, ok := strings.CutSuffix(body, name); ok {
			return rest, name
		}
		if rest, ok := strings.CutPrefix(body, name); ok && (strings.HasPrefix(rest, " ") || strings.HasSuffix(name, "$")) {
			return rest, name // EUR12 is more likely a code
		}
	}
	if r, size := utf8.DecodeLastRuneInString(body); r == '%' || unicode.Is(unicode.Sc, r) {
		return body[:len(body)-size], body[len(body)-size:]
	}
	return body, ""
}
