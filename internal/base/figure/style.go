package figure

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Style says how a sentence writes a metric's values. The zero value writes plain numbers.
type Style struct {
	// Percent writes a fraction as a percentage, and its changes in points.
	Percent bool
	// Currency is a sign such as $, which stands before an amount, or a code such as EUR, which follows it.
	Currency string
}

// StyleOf reads a name that [IsStyle] accepts. Any other, as from a later release's result, is a plain number.
func StyleOf(name string) Style {
	if currency.MatchString(name) {
		return Style{Currency: name}
	}
	return Style{Percent: name == "percent" || name == "%"}
}

// IsStyle reports whether a name is number, percent, a currency's sign or code, or empty.
func IsStyle(name string) bool { return name == "" || name == "number" || StyleOf(name) != Style{} }

var currency = regexp.MustCompile(`^([A-Z]{3}|[A-Z]{0,2}\p{Sc})$`)

// Level writes a value, such as 84.8bn, $3.75M or 0.77%.
func (s Style) Level(x float64) string { return s.level(x, usualDigits) }

const usualDigits = 3

func (s Style) level(x float64, digits int) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return Number(x)
	case s.Percent:
		return brief(100*x, digits) + "%"
	case s.Currency == "":
		return brief(x, digits)
	}
	amount := brief(math.Abs(x), digits)
	if size := math.Abs(x); size >= 0.1 && size < 100 {
		amount = Grouped(size, max(2, digits-2))
	}
	if sign, _ := utf8.DecodeLastRuneInString(s.Currency); unicode.IsLetter(sign) {
		amount += " " + s.Currency
	} else {
		amount = s.Currency + amount
	}
	if x < 0 {
		return "-" + amount
	}
	return amount
}

// Change writes a difference with its sign, such as +133,000 or -2.1 points.
func (s Style) Change(x float64) string {
	if s.Percent {
		return Style{}.Change(100*x) + " points"
	}
	if x > 0 {
		return "+" + s.Level(x)
	}
	return s.Level(x)
}

// Interval writes the ends of a difference's interval.
func (s Style) Interval(lower, upper float64) string {
	if s.Percent {
		return Style{}.Interval(100*lower, 100*upper)
	}
	return s.Change(lower) + " to " + s.Change(upper)
}

// FromTo writes two values, with as many digits as tell them apart.
func (s Style) FromTo(from, to float64) string {
	digits := s.digitsApart(from, to)
	return "from " + s.level(from, digits) + " to " + s.level(to, digits)
}

func (s Style) digitsApart(from, to float64) int {
	const mostDigits = 6
	digits := usualDigits
	for digits < mostDigits && from != to && s.level(from, digits) == s.level(to, digits) {
		digits++
	}
	return digits
}

// Movement says how a metric went from one value to another, such as "fell from 8 to 6 (-2, or 25%)".
// Any remarks go into the brackets too.
func (s Style) Movement(from, to float64, remarks ...string) string {
	change, verb := to-from, "rose "
	switch {
	case from == to:
		return "stayed at " + s.Level(to)
	case math.IsNaN(change) || math.IsInf(change, 0):
		return "went " + s.FromTo(from, to)
	case to < from:
		verb = "fell "
	}
	return verb + s.FromTo(from, to) + s.difference(from, to, remarks)
}

// Against says how a value stands to its forecast, such as "is 6 against an expected 8 (-2, or 25%)".
func (s Style) Against(expected, actual float64, remarks ...string) string {
	if expected == actual {
		return "is " + s.Level(actual) + ", as expected"
	}
	digits := s.digitsApart(expected, actual)
	return "is " + s.level(actual, digits) + " against an expected " + s.level(expected, digits) +
		s.difference(expected, actual, remarks)
}

func (s Style) difference(from, to float64, remarks []string) string {
	size := s.Change(to - from)
	if from != 0 {
		size += ", or " + Percent(math.Abs((to-from)/from))
	}
	return " (" + strings.Join(append([]string{size}, remarks...), "; ") + ")"
}

// brief writes a finite number without an exponent: to the unit from 1,000 up to a million, and else to
// some significant digits.
func brief(x float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	for _, unit := range []struct {
		size float64
		name string
	}{{1e12, "tn"}, {1e9, "bn"}, {1e6, "M"}} {
		if math.Abs(rounded) >= unit.size {
			return brief(rounded/unit.size, digits) + unit.name
		}
	}
	if math.Abs(rounded) >= 1000 {
		return Grouped(x, 0)
	}
	return strconv.FormatFloat(rounded+0, 'f', -1, 64)
}
