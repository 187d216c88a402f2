package changepoint

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// memo holds what has been computed for a regression. A search comes back to the same few ramps again and again.
type memo struct {
	ramps []ramp
	// pairs is a lower triangle by the columns' ids. Those that are not yet known are zero.
	pairs []product
	scans []scanned
	// factor is scratch space for solving.
	factor []float64
}

// scanned is the best ramp beside some columns.
type scanned struct {
	fixed int
	ramps []ramp
	rho   float64
	best  candidate
}

// product is that of two whitened columns, as a polynomial in rho.
type product [3]float64

func (m *memo) product(a, b *column) product {
	at := triangle(max(a.id, b.id)) + min(a.id, b.id)
	if at >= len(m.pairs) {
		m.pairs = append(m.pairs, make([]product, triangle(firstRampColumn+len(m.ramps))-len(m.pairs))...)
	}
	if m.pairs[at] == (product{}) {
		m.pairs[at] = product{
			floats.Dot(a.now, b.now),
			-floats.Dot(a.now, b.before) - floats.Dot(a.before, b.now),
			floats.Dot(a.before, b.before) - a.now[0]*b.now[0],
		}
	}
	return m.pairs[at]
}

// ramp returns one with its column, which serves no other regression.
func (r regression) ramp(first, last int) ramp {
	wanted := ramp{first: first, last: last}
	if i := slices.IndexFunc(r.memo.ramps, wanted.equals); i >= 0 {
		return r.memo.ramps[i]
	}
	values := make([]float64, len(r.times))
	for t := first; t < len(values); t++ {
		values[t] = wanted.at(t)
	}
	wanted.column = r.column(firstRampColumn+len(r.memo.ramps), values)
	r.memo.ramps = append(r.memo.ramps, wanted)
	return wanted
}

// rebuild returns another regression's ramps for this one.
func (r regression) rebuild(ramps []ramp) []ramp {
	rebuilt := make([]ramp, len(ramps))
	for i, other := range ramps {
		rebuilt[i] = r.ramp(other.first, other.last)
	}
	return rebuilt
}

// bestBeside returns the ramp that adds most to some others, for an autocorrelation.
func (r regression) bestBeside(ramps []ramp, rho float64) candidate {
	for _, s := range r.memo.scans {
		if s.rho == rho && s.fixed == len(r.fixed) && slices.EqualFunc(s.ramps, ramps, ramp.equals) {
			return s.best
		}
	}
	best := r.scanFor((*scan).best, ramps, rho)
	r.memo.scans = append(r.memo.scans, scanned{len(r.fixed), slices.Clone(ramps), rho, best})
	return best
}
