package changepoint

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// scan finds the ramp that adds most to a fit. A hinge is 0 before some period, and from there on rises by 1 in
// each. A ramp is, but for its scale, the difference of two hinges. Running sums give every hinge's products with
// the residuals and with the fit's columns, so a scan takes time in proportion to the periods.
type scan struct {
	n   int
	rho float64
	// vectors counts an orthonormal basis of the whitened columns, and then the residuals. They lie in basis.
	vectors int
	basis   []float64
	// hinges hold, for each period and each vector, its product with the whitened hinge that begins there.
	hinges []float64
	masses []mass
	// taken marks where no ramp may begin, as another does close by.
	taken []bool
	// squares is the residuals' sum of squares.
	squares float64
}

// scans lend their memory, since a search makes dozens.
var scans = sync.Pool{New: func() any { return new(scan) }}

// scanFor returns what one of the methods of a scan finds beside some ramps.
func (r regression) scanFor(find func(*scan) candidate, ramps []ramp, rho float64) candidate {
	s := scans.Get().(*scan)
	defer scans.Put(s)
	columns, n := r.columns(ramps), len(r.times)
	s.n, s.rho, s.vectors, s.masses = n, rho, len(columns), r.masses
	s.basis, s.hinges, s.taken = resized(s.basis, n*s.vectors), resized(s.hinges, (n+1)*s.vectors), resized(s.taken, n)
	for k, c := range columns {
		v := s.basis[k*n:][:n]
		c.whitenTo(v, rho)
		for earlier := range slices.Chunk(s.basis[:k*n], n) {
			floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
		}
		if s.squares = floats.Dot(v, v); k < len(columns)-1 {
			floats.Scale(1/math.Sqrt(s.squares), v)
		}
		s.sumHinges(k, v, r.roots)
	}
	s.squares += r.leastSquares
	clear(s.taken)
	for _, ramp := range ramps {
		for t := max(0, ramp.first-1); t <= min(n-1, ramp.first+1); t++ {
			s.taken[t] = true
		}
	}
	return find(s)
}

// resized returns a slice of some length, whose elements are left over from its last use.
func resized[T any](buffer []T, length int) []T { return slices.Grow(buffer[:0], length)[:length] }

// sumHinges fills in those of the k-th vector. Whitened, a hinge is 1 in its first period, and then rises by 1 - rho.
func (s *scan) sumHinges(k int, v, roots []float64) {
	hinges, vectors, slope := s.hinges[k:], s.vectors, 1-s.rho
	hinges[len(v)*vectors] = 0
	var tail, tails float64
	for t := len(v) - 1; t >= 0; t-- {
		tails += tail
		tail += roots[t] * v[t]
		hinges[t*vectors] = tail + slope*tails
	}
}

// margin is how near to an edge a ramp may lie. One there is too short to tell, but would distort the others.
const margin = 2

// strongest returns, of the allowed ramps of one length that begin at even strides, the one that lowers the sum of
// squares most. Whitened and times its length, a ramp is a + b·t while it rises, and a constant afterwards.
func (s *scan) strongest(length, from, to, stride int) (best candidate) {
	if from < margin || length < 1 {
		return best
	}
	to = min(to, s.n-length, s.n-margin-(length-1)/2)
	hinges, vectors, masses := s.hinges, s.vectors, s.masses
	b, total := 1-s.rho, masses[s.n].weights
	afterwards := b * float64(length)
	for first := from; first <= to; first += stride {
		a, before, until := 1-b*float64(first), &masses[first], &masses[first+length]
		norm := a*a*(until.weights-before.weights) + 2*a*b*(until.moments-before.moments) +
			b*b*(until.squares-before.squares) + afterwards*afterwards*(total-until.weights)
		rising, ending := hinges[first*vectors:][:vectors], hinges[(first+length)*vectors:][:vectors]
		left, squared := norm, 0.0
		for k, hinge := range rising {
			left -= squared // the last product is that with the residuals
			product := hinge - ending[k]
			squared = product * product
		}
		if squared > best.gain*left && left > 1e-7*norm && !s.taken[first] {
			best = candidate{first: first, last: first + length - 1, gain: squared / left}
		}
	}
	return best
}

// candidate is a ramp with its gain, by which it lowers the sum of squares, and with the deviance that it saves
// beyond its [shapeCost]. One that is not allowed has no gain.
type candidate struct {
	first, last int
	gain, saved float64
}

func (s *scan) try(best *candidate, first, last int) (improved bool) {
	return s.offer(best, s.strongest(last-first+1, first, first, 1))
}

func (s *scan) offer(best *candidate, c candidate) (improved bool) {
	if c.gain == 0 || c.gain <= best.gain && c.last-c.first >= best.last-best.first { // no better, and no cheaper
		return false
	}
	c.saved = -float64(s.n)*math.Log(max(1-c.gain/s.squares, 1e-12)) - shapeCost(c.first, c.last, s.n)
	if improved = best.gain == 0 || c.saved > best.saved; improved {
		*best = c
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
		stride, ongoing := max(2, length/3), s.n-length
		s.offer(&slide, s.strongest(length, margin, ongoing-1, stride))
		if (ongoing-margin)%stride == 0 { // its shape costs less, so its gain alone does not rank it
			s.try(&slide, ongoing, s.n-1)
		}
	}
	s.refine(&bend, [][2]int{{-1, 0}, {1, 0}})
	s.refine(&slide, [][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, 1}, {1, -1}, {-1, -1}, {1, 1}})
	best := s.bestStep()
	s.offer(&best, bend)
	s.offer(&best, slide)
	return best
}

func (s *scan) bestStep() (step candidate) {
	s.offer(&step, s.strongest(1, margin, s.n, 1))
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
