package totals

import "math"

// sum is a measure over the rows that a total may stand for.
type sum struct {
	value      float64
	parts      int     // that are not 0
	size, most float64 // the sum and the largest of their absolute values
}

func (s *sum) add(value float64, weight int) {
	if value != 0 {
		s.value += value
		s.parts += weight
		s.size += math.Abs(value)
		s.most = max(s.most, math.Abs(value)/float64(weight))
	}
}

// cancels reports whether signs are so mixed that the sum is no larger than an ordinary value.
func (s sum) cancels() bool { return math.Abs(s.value) <= s.size/2 }

const (
	// mostRounding is the largest share of a total that rounding may explain: 33, 33 and 33 make 100,
	// but 1 and 2 do not make 4.
	mostRounding = 0.02
	floatError   = 1e-9
)

func near(a, b float64) bool { return a != 0 && math.Abs(a-b) <= mostRounding*math.Abs(a) }

// tolerance is how far a total may be from the sum of parts that were each rounded to a unit. Each
// error is uniform within half a unit, so their sum has a deviation of √(n/12) units. Four of those are allowed.
func tolerance(total float64, parts int, unit float64) float64 {
	n, size := float64(parts+1), math.Abs(total)
	return min(unit*min(n/2, 4*math.Sqrt(n/12)), mostRounding*size) + floatError*size
}

// match is a total held against the sum of its parts, in one measure.
type match struct {
	holds bool
	parts int
	// bits says how hard the sum is to hit by chance: log2 of how many numbers of its size can be told
	// apart. It is 0 for a single part, which any repeated value would match.
	bits float64
}

func compare(total float64, s sum, unit float64, c class) match {
	size, allowed := math.Abs(total), tolerance(total, s.parts, unit)
	if c >= named && total == math.Round(total) { // a total may show fewer decimals than its parts
		allowed = max(allowed, tolerance(total, 0, 1), 1e-4*size)
	}
	if c == plain && s.parts > 2 { // 3, 4, 5 and 2 may make 15, if the row says so
		allowed = max(allowed, min(unit, 4*mostRounding*size)*(1+floatError))
	}
	if c == average && s.parts > 0 {
		s.value, allowed = s.value/float64(s.parts), tolerance(total, 1, unit)
	}
	miss := math.Abs(total - s.value)
	m := match{holds: miss <= allowed, parts: s.parts}
	if m.holds && total != 0 && s.parts > 1 {
		step := max(unit, floatError*size)
		if miss > floatError*size {
			step += 2 * allowed
		}
		m.bits = max(0, math.Log2(size/step))
	}
	return m
}

// evidence adds up the bits of matches, by their totals. The same total again is the same coincidence.
type evidence map[float64]float64

func (e evidence) add(total, bits float64) { e[total] = max(e[total], bits) }

func (e evidence) bits() (all float64) {
	for _, bits := range e {
		all += math.Round(8*bits) / 8 // eighths add up alike in any order
	}
	return all
}

// roundness is log2 of the largest number of units that divides all the values. Among multiples of 50,
// a sum of 150 is no harder to hit than 3.
func roundness(measure Measure) float64 {
	divisor := 0.0
	for _, value := range measure.Values {
		for units := math.Round(math.Abs(value) / measure.Unit); units > 0 && units < 1<<53 && divisor != 1; {
			divisor, units = units, math.Mod(divisor, units)
		}
	}
	return math.Log2(max(divisor, 1))
}
