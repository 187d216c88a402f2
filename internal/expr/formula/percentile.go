package formula

import (
	"math"
	"math/bits"
	"regexp"
	"strconv"
	"strings"
)

// Percentile is a rank among sorted values, as the fraction Parts/Whole.
type Percentile struct {
	Parts, Whole uint64
	// Discrete takes the first value at or above the fraction, instead of a point between two.
	Discrete bool
}

// Position returns how many of n sorted values come before the percentile's, and how far it lies
// from that value towards the next. These are SQL's percentile_cont and percentile_disc.
func (p Percentile) Position(n int64) (before int64, towardsNext float64) {
	if p.Discrete {
		high, low := bits.Mul64(uint64(n), p.Parts)
		reached, rest := bits.Div64(high, low, p.Whole)
		return max(0, int64(reached+min(rest, 1))-1), 0
	}
	whole, rest := math.Modf(float64(n-1) * p.Fraction())
	return int64(whole), rest
}

// Fraction returns the rank as a number from 0 to 1.
func (p Percentile) Fraction() float64 { return float64(p.Parts) / float64(p.Whole) }

// Percentile recognizes an exact percentile at a literal fraction, and returns the SQL for its
// values: median(x), quantile_cont(x, 0.9), quantile_disc or quantile, and
// percentile_cont(0.9) WITHIN GROUP (ORDER BY x) or percentile_disc.
func (a Aggregate) Percentile() (values string, rank Percentile, ok bool) {
	tokens, err := tokenize(a.Arg)
	if a.Op != Other || err != nil {
		return "", rank, false
	}
	p := &parser{text: a.Arg, tokens: tokens}
	name, fraction := strings.ToLower(p.next().text), "0.5"
	if !p.accept("(") || p.accept("distinct") {
		return "", rank, false
	}
	values, several, _ := p.enclosed()
	switch name {
	case "median":
	case "quantile", "quantile_disc", "quantile_cont":
		comma := strings.LastIndex(values, ",")
		if comma < 0 {
			return "", rank, false
		}
		values, fraction = values[:comma], values[comma+1:]
		several = !isOneValue(values)
	case "percentile_disc", "percentile_cont":
		if fraction = values; !p.accept("within", "group", "(", "order", "by") {
			return "", rank, false
		}
		values, _, _ = p.enclosed()
		several = !isOneValue(values)
	default:
		return "", rank, false
	}
	rank, ok = parseFraction(fraction)
	rank.Discrete = name != "median" && !strings.HasSuffix(name, "_cont")
	return values, rank, ok && !several && p.tokens[0].kind == endToken
}

var approximate = regexp.MustCompile(`(?i)^approx_quantile\b`)

// AsExact returns the percentile that approx_quantile estimates, and any other aggregate as it is.
func (a Aggregate) AsExact() Aggregate {
	a.Arg = approximate.ReplaceAllString(a.Arg, "quantile_cont")
	return a
}

// isOneValue reports whether SQL is a single expression that says nothing of an order.
func isOneValue(sql string) bool {
	tokens, err := tokenize(sql)
	if err != nil || len(tokens) < 2 {
		return false
	}
	last := tokens[len(tokens)-2]
	_, several, _ := (&parser{text: sql, tokens: tokens}).enclosed()
	return !several && !last.is("asc") && !last.is("desc") && (len(tokens) < 3 || !tokens[len(tokens)-3].is("nulls"))
}

var plainFraction = regexp.MustCompile(`^\s*([01]?)(?:\.(\d{1,9}))?\s*$`)

func parseFraction(text string) (Percentile, bool) {
	digits := plainFraction.FindStringSubmatch(text)
	if digits == nil {
		return Percentile{}, false
	}
	parts, err := strconv.ParseUint(digits[1]+digits[2], 10, 64)
	whole := uint64(math.Pow10(len(digits[2])))
	return Percentile{Parts: parts, Whole: whole}, err == nil && parts <= whole
}
