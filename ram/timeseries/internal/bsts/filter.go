package bsts

import "math"

// filter is the Kalman filter of the level for one ρ. Its gains do not depend on the values, so
// it runs over y and over every regressor alike, and β is then a regression among their innovations.
type filter struct {
	drift float64
	// uncertainty is the variance of the level at each point given the points before it, over σ².
	uncertainty []float64
	gain        []float64
	// precision is that of each innovation, and 0 where there is none.
	precision []float64
	// gaps holds each regressor, then y, less its predicted level.
	gaps []float64
	// gram is the lower triangle of the weighted products of the gaps.
	gram     []float64
	logDet   float64
	weighted []float64
}

func (f *filter) gap(column int) []float64 { return f.gaps[column*len(f.gain):][:len(f.gain)] }

// run filters the data, and returns the number of innovations.
func (f *filter) run(data *Data, y []float64, drift float64) int {
	innovations := f.setGains(data, drift)
	width := len(data.X) + 1
	f.gaps, f.gram, f.weighted = resize(f.gaps, width*len(y)), resize(f.gram, width*width), resize(f.weighted, data.Past)
	for i := range width {
		column, gap, level := y, f.gap(i), 0.0
		if i < len(data.X) {
			column = data.X[i]
		}
		for t, gain := range f.gain {
			gap[t] = column[t] - level
			level += gain * gap[t]
		}
		for t := range f.weighted {
			f.weighted[t] = gap[t] * f.precision[t]
		}
		for j := range i + 1 {
			f.gram[i*width+j] = dot(f.weighted, f.gap(j))
		}
	}
	return innovations
}

func (f *filter) setGains(data *Data, drift float64) (innovations int) {
	n := len(data.Y)
	f.drift, f.uncertainty, f.gain, f.precision = drift, resize(f.uncertainty, n), resize(f.gain, n), resize(f.precision, n)
	uncertainty, determinant := math.Inf(1), logProduct{partial: 1}
	for t, y := range data.Y {
		if data.Restart[t] {
			uncertainty = math.Inf(1)
		}
		f.uncertainty[t], f.gain[t], f.precision[t] = uncertainty, 0, 0
		noise := (1 - drift) * data.Variance[t]
		switch {
		case t >= data.Past || math.IsNaN(y):
		case math.IsInf(uncertainty, 1):
			f.gain[t], uncertainty = 1, noise
		default:
			determinant.times(uncertainty + noise)
			f.precision[t] = 1 / (uncertainty + noise)
			f.gain[t] = uncertainty * f.precision[t]
			uncertainty = noise * f.gain[t]
			innovations++
		}
		uncertainty += drift
	}
	f.logDet = determinant.log()
	return innovations
}

// factorize writes the Cholesky factor of gram + diag(ridge), with the reciprocals of its diagonal.
// It returns the last pivot, which is the residual sum of squares, and the log determinant of the rest.
// A general routine costs several times as much on matrices this small.
func factorize(factor, gram, ridge []float64) (residual, logDet float64) {
	width, determinant := len(ridge), logProduct{partial: 1}
	for i := range width {
		row := factor[i*width:][:i]
		solve(row, gram[i*width:], factor, width)
		residual = max(gram[i*width+i]-dot(row, row), 0) + ridge[i]
		if i < width-1 {
			determinant.times(residual)
			factor[i*width+i] = 1 / math.Sqrt(residual)
		}
	}
	return residual, determinant.log()
}

// solve sets x so that factor·x = b, in the first len(x) rows.
func solve(x, b, factor []float64, width int) {
	for j := range x {
		row := factor[j*width:]
		x[j] = (b[j] - dot(x[:j], row)) * row[j]
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

// logProduct is a sum of logarithms that takes few of them.
type logProduct struct{ partial, logs float64 }

func (p *logProduct) times(x float64) {
	if p.partial *= x; p.partial > 1e100 || p.partial < 1e-100 {
		p.partial, p.logs = 1, p.log()
	}
}

func (p *logProduct) log() float64 { return p.logs + math.Log(p.partial) }
