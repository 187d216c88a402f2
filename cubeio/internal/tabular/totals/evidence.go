package totals

import (
	"math"
	"slices"
)

// sum is a measure over the rows that a total may stand for.
type sum struct {
	value             float64
	parts             int     // that are not 0
	size, least, most float64 // the sum, the least and the most of their sizes
}

func (s *sum) add(value float64, weight int) {
	if value == 0 {
		return
	}
	size := math.Abs(value) / float64(weight)
	if s.parts == 0 || size < s.least {
		s.least = size
	}
	s.size += math.Abs(value)
	s.value, s.parts, s.most = s.value+value, s.parts+weight, max(s.most, size)
}

// near is the rough test that saves the exact one for the few that may pass it.
func near(a, b float64) bool { return a != 0 && math.Abs(a-b) <= mostRounding*math.Abs(a) }

// mostRounding is the largest share of a total that rounding may explain: 33, 33 and 33 make 100,
// but 1 and 2 do not make 4.
const mostRounding = 0.02

// tolerance is how far a total may be from the sum of parts that were each rounded to a unit. Each
// error is uniform within half a unit, so their sum has a deviation of √(n/12) units. Four of those are allowed.
func tolerance(total float64, parts int, unit float64) float64 {
	n := float64(parts + 1)
	return min(unit*min(n/2, 4*math.Sqrt(n/12)), mostRounding*math.Abs(total)) + floatError*math.Abs(total)
}

const floatError = 1e-9

// match is a total that is the sum of its parts, in one measure.
type match struct {
	holds bool
	parts int
	// bits is 0 where the sum has a single part, which any repeated value would match.
	bits float64
	// share is that of the largest part, which is known to within blur.
	share, blur float64
}

// compare weighs a total against a sum. An ordinary value hits a given number with a chance of
// one in as many as there are numbers of its size, and is seldom as large as many others together.
func compare(total float64, s sum, unit float64, c class) match {
	allowed := tolerance(total, s.parts, unit)
	if c >= named && total == math.Round(total) { // a total may show fewer decimals than its parts
		allowed = max(allowed, tolerance(total, 0, 1), 1e-4*math.Abs(total))
	}
	if c == plain && s.parts > 2 { // 3, 4, 5 and 2 may make 15, if the row says so
		allowed = max(allowed, min(unit, 4*mostRounding*math.Abs(total))*(1+floatError))
	}
	if c == average && s.parts > 0 {
		s.value, allowed = s.value/float64(s.parts), tolerance(total, 1, unit)
	}
	miss, size := math.Abs(total-s.value), math.Abs(total)
	if miss > allowed || total == 0 || s.parts < 2 || c == ordinary && s.least == s.most { // a constant column adds up in many ways
		return match{holds: miss <= allowed, parts: s.parts}
	}
	step := max(unit, floatError*size)
	if miss > floatError*size {
		step += 2 * allowed
	}
	crowd := 1 + 2*math.Log2(float64(s.parts-1))
	switch {
	case c == average, size < s.size/2: // a mean, or a sum that mostly cancels, is a value like any other
		crowd = 0
	case c == ordinary: // where tails are heavy, the largest value is often near half of all
		crowd = min(crowd, 3)
	}
	numbers := min(size/step, roundShares(size, s, unit))
	return match{holds: true, parts: s.parts, bits: max(0.1, math.Log2(numbers)+min(crowd, 8)), share: s.most / size, blur: 2*step/size + 0.002}
}

// roundShares returns k if the parts are whole k-ths of the total, as in a split of 50%, 30% and
// 20%. However many digits they have, there were then only k numbers to choose from.
func roundShares(total float64, s sum, unit float64) float64 {
	for k := 1.0; k <= 200; k++ {
		isWhole := func(part float64) bool {
			shares := part * k / total
			return shares > 0.5 && math.Abs(shares-math.Round(shares)) <= k*(unit/2/total+floatError)
		}
		if isWhole(s.most) && isWhole(s.least) {
			return k
		}
	}
	return math.Inf(1)
}

// evidence adds up matches. Parts in the same proportions are one coincidence, however often it is repeated.
type evidence struct {
	bits    float64
	counted []match
	matches int // with the repeated ones
}

func (e *evidence) add(m match) {
	if m.bits > 0 {
		e.matches++
	}
	repeats := func(earlier match) bool { return math.Abs(earlier.share-m.share) <= max(earlier.blur, m.blur) }
	if m.bits > 0 && e.bits < 4*sure && !slices.ContainsFunc(e.counted, repeats) {
		e.bits, e.counted = e.bits+m.bits, append(e.counted, m)
	}
}

// verdict is what evidence makes of rows whose sums come out.
func (e *evidence) verdict(prior float64) state {
	const suspicious, suspiciousTwice, often = 14, 10, 5
	switch bits := prior + e.bits; {
	case len(e.counted) == 0:
		return data
	case bits >= sure:
		return confirmed
	case bits >= suspicious, bits >= suspiciousTwice && len(e.counted) > 1, e.matches >= often && e.bits >= 2:
		return doubtful
	}
	return data
}
