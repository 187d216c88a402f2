package changepoint

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// scan finds the ramp that adds most to a fit. Running sums give each candidate's products with the residuals and
// with the fit's columns at once, so a scan takes time in proportion to the periods.
type scan struct {
	n   int
	rho float64
	// vectors counts an orthonormal basis of the whitened columns, and then the residuals.
	vectors int
	// sums and moments hold, for each t and each vector v, the sums of v and of t·v before t.
	sums, moments []float64
	// masses hold those of the weights w, of t·w and of t²·w.
	masses [][3]float64
	// taken marks where no ramp may begin, as another does close by.
	taken []bool
	// squares is the residuals' sum of squares.
	squares float64
}

func (r regression) newScan(ramps []ramp, rho float64) *scan {
	columns, n := r.columns(ramps), len(r.times)
	s := &scan{n: n, rho: rho, vectors: len(columns), masses: make([][3]float64, n+1), taken: make([]bool, n)}
	s.sums, s.moments = make([]float64, (n+1)*s.vectors), make([]float64, (n+1)*s.vectors)
	basis := make([][]float64, len(columns))
	for k, c := range columns {
		v := c.whiten(rho)
		for _, earlier := range basis[:k] {
			floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
		}
		if s.squares = floats.Dot(v, v); k < len(columns)-1 {
			floats.Scale(1/math.Sqrt(s.squares), v)
		}
		basis[k] = v
		var sum, moment float64
		for t, value := range v {
			sum += r.roots[t] * value
			moment += r.roots[t] * value * float64(t)
			s.sums[(t+1)*s.vectors+k], s.moments[(t+1)*s.vectors+k] = sum, moment
		}
	}
	s.squares += r.leastSquares
	for t, w := range r.weights {
		at, m := float64(t), s.masses[t]
		s.masses[t+1] = [3]float64{m[0] + w, m[1] + w*at, m[2] + w*at*at}
	}
	for _, ramp := range ramps {
		for t := max(0, ramp.first-1); t <= min(n-1, ramp.first+1); t++ {
			s.taken[t] = true
		}
	}
	return s
}

// margin is how near to an edge a ramp may lie. One there is too short to tell, but would distort the others.
const margin = 2

// gain is by how much a ramp lowers the sum of squares, or 0 if it is not allowed. Whitened, the ramp is
// a + b·t while it rises, and 1 - rho afterwards.
func (s *scan) gain(first, last int) float64 {
	if first < margin || last < first || last >= s.n || (first+last)/2 > s.n-margin || s.taken[first] {
		return 0
	}
	after, length := 1-s.rho, float64(last-first+1)
	b := after / length
	a := 1/length - b*float64(first)
	from, to := s.masses[first], s.masses[last+1]
	norm := a*a*(to[0]-from[0]) + 2*a*b*(to[1]-from[1]) + b*b*(to[2]-from[2]) + after*after*(s.masses[s.n][0]-to[0])
	row := func(of []float64, t int) []float64 { return of[t*s.vectors:][:s.vectors] }
	sumsFrom, sumsTo, sumsAll := row(s.sums, first), row(s.sums, last+1), row(s.sums, s.n)
	momentsFrom, momentsTo := row(s.moments, first), row(s.moments, last+1)
	left, product := norm, 0.0
	for k := range sumsFrom {
		left -= product * product // the last product is that with the residuals
		product = a*(sumsTo[k]-sumsFrom[k]) + b*(momentsTo[k]-momentsFrom[k]) + after*(sumsAll[k]-sumsTo[k])
	}
	if left <= 1e-7*norm {
		return 0
	}
	return product * product / left
}

// candidate is a ramp with its gain, and with the deviance that it saves beyond its [shapeCost].
type candidate struct {
	first, last int
	gain, saved float64
}

func (s *scan) try(best *candidate, first, last int) (improved bool) {
	gain := s.gain(first, last)
	if gain == 0 || gain <= best.gain && last-first >= best.last-best.first { // no better, and no cheaper
		return false
	}
	saved := -float64(s.n)*math.Log(max(1-gain/s.squares, 1e-12)) - shapeCost(first, last, s.n)
	if improved = best.gain == 0 || saved > best.saved; improved {
		*best = candidate{first, last, gain, saved}
	}
	return improved
}

// best returns the ramp that saves most. It has no gain if none is allowed.
func (s *scan) best() candidate {
	// Ramps of like length and place fit alike, so a coarse grid is enough to start from.
	var bend, slide candidate
	for first := margin; first < s.n; first += max(1, min(first, s.n-first)/8) {
		s.try(&bend, first, s.n-1)
	}
	for length := 4; length < s.n; length *= 2 {
		for first := margin; first+length <= s.n; first += max(2, length/3) {
			s.try(&slide, first, first+length-1)
		}
	}
	s.refine(&bend, [][2]int{{-1, 0}, {1, 0}})
	s.refine(&slide, [][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, 1}, {1, -1}, {-1, -1}, {1, 1}})
	best := s.bestStep()
	s.try(&best, bend.first, bend.last)
	s.try(&best, slide.first, slide.last)
	return best
}

func (s *scan) bestStep() (step candidate) {
	for first := margin; first < s.n; first++ {
		s.try(&step, first, first)
	}
	return step
}

// refine moves a ramp's ends, in ever smaller strides, while that helps.
func (s *scan) refine(c *candidate, moves [][2]int) {
	for stride := max(1, (c.last-c.first)/4); stride > 0; {
		improved := false
		for _, move := range moves {
			improved = s.try(c, c.first+stride*move[0], c.last+stride*move[1]) || improved
		}
		if !improved {
			stride /= 2
		}
	}
}

// shapeCost is the deviance by which a slide must beat a step. It is that of a prior under which a length is as
// likely as one over it, so a slide does not reach back for the noise before it. One that is still going on has
// no second end to choose, and costs half.
func shapeCost(first, last, n int) float64 {
	cost := 2 * math.Log(float64(last-first+1))
	if last == n-1 {
		return cost / 2
	}
	return cost
}
