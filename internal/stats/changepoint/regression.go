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
	seasons        []season
	// seasonal counts the parameters of the seasons.
	seasonal int
	// fixed are the columns of the level and of the trend, or only the first.
	fixed []column
	// mostRho bounds the autocorrelation: noise that fades more slowly than a change must last is a change.
	mostRho float64
}

// newDesign keeps the cycles that can be learnt.
func newDesign(s Series, lasting int) design {
	times, sizes, n := s.Times, s.Sizes, len(s.Times)
	d := design{times: make([]float64, n), weights: make([]float64, n), roots: make([]float64, n)}
	d.mostRho = math.Exp(-1 / float64(lasting))
	mean, typical := stat.Mean(times, nil), median(append([]float64{1}, sizes...))
	for t := range n {
		d.times[t] = times[t] - mean
		d.weights[t] = 1
		if sizes != nil && sizes[t] > 0 { // half of a typical value's variance is taken to shrink with its size
			d.weights[t] = 2 * sizes[t] / (sizes[t] + typical)
		}
		d.roots[t] = math.Sqrt(d.weights[t])
	}
	var seasons []season
	for _, cycle := range s.Cycles {
		if one := newSeason(cycle, d.weights); one.isLearnable(times) {
			seasons = append(seasons, one)
		}
	}
	return d.with(seasons)
}

// with returns the design with other seasons.
func (d design) with(seasons []season) design {
	d.seasons, d.seasonal = seasons, 0
	for _, one := range seasons {
		d.seasonal += one.parameters
	}
	d.fixed = []column{{d.roots, append([]float64{0}, d.roots[1:]...)}, d.column(d.times)}
	return d
}

func (d design) withoutSeasons(values []float64) []float64 {
	values = slices.Clone(values)
	for _, one := range d.seasons {
		one.remove(values, d.weights)
	}
	return values
}

// column has each value, and the one before it, times the root of the period's weight.
type column struct{ now, before []float64 }

func (d design) column(values []float64) column {
	c := column{now: d.withoutSeasons(values), before: make([]float64, len(values))}
	floats.MulTo(c.before[1:], c.now[:len(values)-1], d.roots[1:])
	floats.Mul(c.now, d.roots)
	return c
}

// whiten makes AR(1) noise independent (Prais and Winsten, 1954).
func (c column) whiten(rho float64) []float64 {
	whitened := floats.AddScaledTo(make([]float64, len(c.now)), c.now, -rho, c.before)
	whitened[0] *= math.Sqrt(1 - rho*rho)
	return whitened
}

// ramp rises from 0 to 1 in equal parts, the first of them at first and the last at last. A step has just one.
type ramp struct {
	first, last int
	column
}

func (r ramp) length() int { return r.last - r.first + 1 }

func (r ramp) equals(other ramp) bool { return r.first == other.first && r.last == other.last }

func (r ramp) middle() int { return (r.first + r.last) / 2 }

func (r ramp) at(t int) float64 { return max(0, min(1, float64(t-r.first+1)/float64(r.length()))) }

func (d design) ramp(first, last int) ramp {
	r, values := ramp{first: first, last: last}, make([]float64, len(d.times))
	for t := first; t < len(values); t++ {
		values[t] = r.at(t)
	}
	r.column = d.column(values)
	return r
}

// regression is a series on a design.
type regression struct {
	design
	response column
	// leastSquares is the least that a sum of squares counts for, so that rounding in an exact series is no evidence.
	leastSquares float64
}

func (d design) regress(values []float64) regression {
	mean := stat.Mean(values, nil)
	centred := slices.Clone(values)
	floats.AddConst(-mean, centred)
	least := 1e-8*floats.Dot(centred, centred) + 1e-20*floats.Dot(values, values) + math.SmallestNonzeroFloat64
	return regression{d, d.column(centred), least}
}

// columns returns those of the fixed terms, of the ramps, and of the response.
func (r regression) columns(ramps []ramp) []column {
	all := append(make([]column, 0, len(r.fixed)+len(ramps)+1), r.fixed...)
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

// product is that of two whitened columns, as a polynomial in rho.
type product [3]float64

// products are those of all pairs of columns, in a lower triangle. Any rho and any subset is solved from them.
type products struct {
	regression
	pairs [][]product
}

func (r regression) products(ramps []ramp) products {
	columns := r.columns(ramps)
	pairs, all := make([][]product, len(columns)), make([]product, len(columns)*len(columns))
	for i, a := range columns {
		pairs[i] = all[i*len(columns):][:i+1]
		for j, b := range columns[:i+1] {
			pairs[i][j] = product{
				floats.Dot(a.now, b.now),
				-floats.Dot(a.now, b.before) - floats.Dot(a.before, b.now),
				floats.Dot(a.before, b.before) - a.now[0]*b.now[0],
			}
		}
	}
	return products{r, pairs}
}

// rhos are the autocorrelations that are tried. The likelihood is flat enough between them.
var rhos = [...]float64{0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.97}

const none = -1

// solve fits all columns but one, or but [none]. Rho is chosen by restricted likelihood, since the plain one
// makes it too small in a short series with many columns, and so would take its wandering for changes.
func (p products) solve(without int) fit {
	kept := make([]int, 0, len(p.pairs))
	for i := range p.pairs {
		if i != without {
			kept = append(kept, i)
		}
	}
	size, n := len(kept), float64(len(p.times))
	factor := make([]float64, size*size)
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
func (p products) cholesky(factor []float64, kept []int, rho float64) (squares, determinant float64) {
	size := len(kept)
	determinant = 1
	for i, a := range kept {
		row := factor[i*size:][:size]
		for j, b := range kept[:i+1] {
			pair, other := p.pairs[a][b], factor[j*size:][:size]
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
	residuals := r.response.whiten(f.rho)
	for i, c := range r.columns(ramps)[:len(f.coefficients)] {
		floats.AddScaled(residuals, -f.coefficients[i], c.whiten(f.rho))
	}
	n := float64(len(residuals))
	phi := floats.Dot(residuals[1:], residuals[:len(residuals)-1]) / (floats.Dot(residuals, residuals) + r.leastSquares)
	phi = max(0, phi-1/math.Sqrt(n)) // less its standard error
	return max(0, n-float64(len(f.coefficients)+r.seasonal)) / n * (1 - phi) / (1 + phi)
}
