package drivers

import "math"

// moments are sums over rows, each of which brings a to the numerator and b to the denominator.
type moments struct {
	rows, a, b float64
	aa, ab, bb float64
	// squares adds up a²/b, from which comes the variance of the rows' own values, weighted by b.
	squares float64
}

func (m moments) plus(o moments, sign float64) moments {
	return moments{
		m.rows + sign*o.rows, m.a + sign*o.a, m.b + sign*o.b,
		m.aa + sign*o.aa, m.ab + sign*o.ab, m.bb + sign*o.bb,
		m.squares + sign*o.squares,
	}
}

func (m moments) with(o moments) moments    { return m.plus(o, 1) }
func (m moments) without(o moments) moments { return m.plus(o, -1) }

func (m moments) value() float64 { return m.a / m.b }

// variation is the weighted sum of squares about the value.
func (m moments) variation() float64 { return m.squares - m.a*m.a/m.b }

// scatter is Σ(a - value·b)². Over b² it is the value's variance, by the delta method.
func (m moments) scatter() float64 {
	r := m.value()
	return max(0, m.aa-2*r*m.ab+r*r*m.bb)
}

// gain is the variation that telling two groups apart explains.
func gain(x, y moments) float64 {
	difference := x.value() - y.value()
	return difference * difference * x.b * y.b / (x.b + y.b)
}

// chiSquare is the squared difference of two groups in standard errors. Each group's rows are taken to
// vary at least as those of both do, so that neither a few equal values nor one huge one make a segment.
func chiSquare(x, y moments) float64 {
	both := x.with(y)
	perVolume := both.scatter() / both.b
	variance := max(x.scatter()/x.b, perVolume)/x.b + max(y.scatter()/y.b, perVolume)/y.b
	return math.Pow(x.value()-y.value(), 2) / variance
}

// surprise is at most minus the log of a χ² value's p-value, by Mills's ratio.
func surprise(chiSquare float64) float64 { return chiSquare/2 + math.Log(chiSquare*math.Pi/2)/2 }
