package changepoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// design is what every fit of a series shares. Seasons are not columns: they are removed from the series and from
// each column, which gives the same coefficients (the Frisch-Waugh-Lovell theorem).
type design struct {
	// times count periods from their mean.
	times []float64
	// weights are inverse to the values' variances, and roots are their square roots.
	weights, roots []float64
	// masses sum the weights before each period, and before the end.
	masses  []mass
	seasons []season
	// seasonal counts the parameters of the seasons.
	seasonal int
	// fixed are the columns of the level and of the trend, or only the first.
	fixed []*column
	// mostRho bounds the autocorrelation: noise that fades more slowly than a change must last is a change.
	mostRho float64
}

// mass holds sums of the weights w, of t·w and of t²·w.
type mass struct{ weights, moments, squares float64 }

// newDesign keeps the cycles that can be learnt.
func newDesign(s Series, lasting int) design {
	times, sizes, n := s.Times, s.Sizes, len(s.Times)
	d := design{times: make([]float64, n), weights: make([]float64, n), roots: make([]float64, n)}
	d.masses = make([]mass, n+1)
	d.mostRho = math.Exp(-1 / float64(lasting))
	mean, typical := stat.Mean(times, nil), median(append([]float64{1}, sizes...))
	for t := range n {
		d.times[t] = times[t] - mean
		d.weights[t] = 1
		if sizes != nil && sizes[t] > 0 { // half of a typical value's variance is taken to shrink with its size
			d.weights[t] = 2 * sizes[t] / (sizes[t] + typical)
		}
		d.roots[t] = math.Sqrt(d.weights[t])
		w, at, m := d.weights[t], float64(t), d.masses[t]
		d.masses[t+1] = mass{m.weights + w, m.moments + w*at, m.squares + w*at*at}
	}
	var seasons []season
	for _, cycle := range s.Cycles {
		if one := newSeason(cycle, d.weights); one.isLearnable(times) {
			seasons = append(seasons, one)
		}
	}
	level := &column{levelColumn, d.roots, append([]float64{0}, d.roots[1:]...)}
	d.fixed = []*column{level}
	return d.with(seasons)
}

// with returns the design with other seasons.
func (d design) with(seasons []season) design {
	d.seasons, d.seasonal = seasons, 0
	for _, one := range seasons {
		d.seasonal += one.parameters
	}
	d.fixed = []*column{d.fixed[levelColumn], d.column(trendColumn, slices.Clone(d.times))}
	return d
}

func (d design) removeSeasons(values []float64) {
	for _, one := range d.seasons {
		one.remove(values, d.weights)
	}
}

// column has each value, and the one before it, times the root of the period's weight.
type column struct {
	// id numbers it within its regression.
	id          int
	now, before []float64
}

// The ids of the columns. Ramps have the following ones.
const (
	levelColumn = iota
	trendColumn
	responseColumn
	firstRampColumn
)

// column keeps and overwrites the values.
func (d design) column(id int, values []float64) *column {
	d.removeSeasons(values)
	c := &column{id: id, now: values, before: make([]float64, len(values))}
	floats.MulTo(c.before[1:], c.now[:len(values)-1], d.roots[1:])
	floats.Mul(c.now, d.roots)
	return c
}

// whitenTo makes AR(1) noise independent (Prais and Winsten, 1954).
func (c *column) whitenTo(whitened []float64, rho float64) {
	floats.AddScaledTo(whitened, c.now, -rho, c.before)
	whitened[0] *= math.Sqrt(1 - rho*rho)
}

// ramp rises from 0 to 1 in equal parts, the first of them at first and the last at last. A step has just one.
type ramp struct {
	first, last int
	*column
}

func (r ramp) length() int { return r.last - r.first + 1 }

func (r ramp) equals(other ramp) bool { return r.first == other.first && r.last == other.last }

func (r ramp) middle() int { return (r.first + r.last) / 2 }

func (r ramp) at(t int) float64 {
	switch {
	case t < r.first:
		return 0
	case t >= r.last:
		return 1
	}
	return float64(t-r.first+1) / float64(r.length())
}

// regression is a series on a design.
type regression struct {
	design
	response *column
	// leastSquares is the least that a sum of squares counts for, so that rounding in an exact series is no evidence.
	leastSquares float64
	memo         *memo
}

func (d design) regress(values []float64) regression {
	mean := stat.Mean(values, nil)
	centred := slices.Clone(values)
	floats.AddConst(-mean, centred)
	least := 1e-8*floats.Dot(centred, centred) + 1e-20*floats.Dot(values, values) + math.SmallestNonzeroFloat64
	return regression{d, d.column(responseColumn, centred), least, &memo{}}
}

// columns returns those of the fixed terms, of the ramps, and of the response.
func (r regression) columns(ramps []ramp) []*column {
	all := make([]*column, 0, len(r.fixed)+len(ramps)+1)
	all = append(all, r.fixed...)
	for _, ramp := range ramps {
		all = append(all, ramp.column)
	}
	return append(all, r.response)
}

// fit is a regression's result for some ramps.
type fit struct {
	// deviance is minus twice the log likelihood, but for a constant, and plain is the same for independent noise.
	deviance, plain float64
	rho             float64
	// coefficients are those of the fixed columns, and then of the ramps.
	coefficients []float64
}

func (r regression) fit(ramps []ramp) fit { return r.products(ramps).solve(none) }

// products are those of all pairs of columns, in a lower triangle. Any rho and any subset is solved from them.
type products struct {
	regression
	size  int
	pairs []product
}

// triangle is the position of a row in a lower triangle.
func triangle(row int) int { return row * (row + 1) / 2 }

func (r regression) products(ramps []ramp) *products {
	columns := r.columns(ramps)
	pairs := make([]product, 0, triangle(len(columns)))
	for i, a := range columns {
		for _, b := range columns[:i+1] {
			pairs = append(pairs, r.memo.product(a, b))
		}
	}
	return &products{r, len(columns), pairs}
}

// rhos are the autocorrelations that are tried. The likelihood is flat enough between them.
var rhos = [...]float64{0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.97}

const none = -1

// solve fits all columns but one, or but [none]. Rho is chosen by restricted likelihood, since the plain one
// makes it too small in a short series with many columns, and so would take its wandering for changes.
func (p *products) solve(without int) fit {
	kept := make([]int, 0, p.size)
	for i := range p.size {
		if i != without {
			kept = append(kept, i)
		}
	}
	size, n := len(kept), float64(len(p.times))
	p.memo.factor = resized(p.memo.factor, size*size)
	factor := p.memo.factor
	best, lowest := fit{deviance: math.Inf(1), plain: math.Inf(1), coefficients: make([]float64, size-1)}, math.Inf(1)
	for _, rho := range rhos {
		rho = min(rho, p.mostRho)
		squares, determinant := p.cholesky(factor, kept, rho)
		logSquares, ofFirst := math.Log(max(squares, 0)+p.leastSquares), 1-rho*rho
		restricted := (n-float64(size-1+p.seasonal))*logSquares + math.Log(determinant/ofFirst)
		if !(determinant > 0 && restricted < lowest) { // as a rule the likelihood has one peak
			break
		}
		lowest, best.rho, best.deviance = restricted, rho, n*logSquares-math.Log(ofFirst)
		if rho == 0 {
			best.plain = best.deviance
		}
		backSubstitute(best.coefficients, factor)
	}
	return best
}

// cholesky factors the products of some columns, the last of which is the response. It returns the residual sum
// of squares, and the determinant of the other columns' products, which is 0 if they are not independent.
func (p *products) cholesky(factor []float64, kept []int, rho float64) (squares, determinant float64) {
	size := len(kept)
	determinant = 1
	for i, a := range kept {
		row, pairs := factor[i*size:][:size], p.pairs[triangle(a):]
		for j, b := range kept[:i+1] {
			pair, other := &pairs[b], factor[j*size:][:size]
			whole := pair[0] + rho*(pair[1]+rho*pair[2])
			left := whole
			for k := range j {
				left -= row[k] * other[k]
			}
			switch {
			case j < i:
				row[j] = left / other[j]
			case i == size-1:
				squares = left
			case left <= 1e-9*whole:
				return 0, 0
			default:
				row[j] = math.Sqrt(left)
				determinant *= left
			}
		}
	}
	return squares, determinant
}

func backSubstitute(coefficients, factor []float64) {
	size := len(coefficients) + 1
	for i := size - 2; i >= 0; i-- {
		left := factor[(size-1)*size+i]
		for k := i + 1; k < size-1; k++ {
			left -= factor[k*size+i] * coefficients[k]
		}
		coefficients[i] = left / factor[i*size+i]
	}
}

// discount is what a difference of deviances is multiplied by to be χ². It allows for the parameters, and for the
// autocorrelation φ that whitening has left, as in a smooth curve: that inflates a sum's variance by (1+φ)/(1-φ).
func (r regression) discount(ramps []ramp, f fit) float64 {
	residuals, whitened := make([]float64, len(r.times)), make([]float64, len(r.times))
	r.response.whitenTo(residuals, f.rho)
	for i, c := range r.columns(ramps)[:len(f.coefficients)] {
		c.whitenTo(whitened, f.rho)
		floats.AddScaled(residuals, -f.coefficients[i], whitened)
	}
	n := float64(len(residuals))
	phi := floats.Dot(residuals[1:], residuals[:len(residuals)-1]) / (floats.Dot(residuals, residuals) + r.leastSquares)
	phi = max(0, phi-1/math.Sqrt(n)) // less its standard error
	return max(0, n-float64(len(f.coefficients)+r.seasonal)) / n * (1 - phi) / (1 + phi)
}
