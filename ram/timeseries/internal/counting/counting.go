// Package counting says how far a total of events strays by chance.
//
// Were nothing the matter, each of a region's units (orders, sessions) would have fallen into the
// tested period with the same probability π, and else into the window. The tested total of their
// values r then has the mean πΣr, the variance π(1-π)Σr², and a skewness that Σr³ gives. A binomial
// count of n steps of size a has the same three if a = Σr³/Σr² and n = Σr²/a². The sums run over
// the window and the tested period together, so one huge order makes n about 1, and p no less than π.
package counting

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Noise describes a total by the units in it.
type Noise struct {
	// Share is π, and Squares is Σr².
	Share, Squares float64
	// Up and Down are the steps by which the total rises and falls.
	Up, Down float64
	// Emptying says that the total falls as units stay away, and so no further than to nothing.
	// Otherwise it falls as units of negative value come.
	Emptying bool
}

// Variance returns that of the tested total.
func (n Noise) Variance() float64 { return n.Share * (1 - n.Share) * n.Squares }

// Effective returns n, the number of equal units that would vary as these do.
func (n Noise) Effective() float64 {
	step := max(n.Up, n.Down)
	return n.Squares / step / step
}

// Inflated returns the noise if units came in clumps of the given size.
func (n Noise) Inflated(factor float64) Noise {
	n.Squares, n.Up, n.Down = factor*n.Squares, factor*n.Up, factor*n.Down
	return n
}

// counts returns the binomial count that stands for a total which lies an excess above its mean.
func (n Noise) counts(excess, step float64) (k, trials float64, few bool) {
	trials, few = n.Squares/step/step, excess < 0 && n.Emptying
	if few {
		return max(0, n.Share*trials+excess/step), trials, true
	}
	return min(trials, n.Share*trials+math.Abs(excess)/step), trials, false
}

// PValue returns twice the probability of an excess this far out on its side.
func (n Noise) PValue(excess float64) float64 {
	step := n.Up
	if excess < 0 {
		step = n.Down
	}
	if !(n.Squares > 0 && step > 0 && n.Share > 0 && n.Share < 1) || math.IsInf(n.Squares, 0) || math.IsNaN(excess) {
		return 1
	}
	const normalAbove, smallest = 1e6, 1e-300
	k, trials, few := n.counts(excess, step)
	var tail float64
	switch {
	case trials > normalAbove: // the beta function's series would take too long
		tail = math.Erfc(math.Sqrt(deviance(k, trials, n.Share)/2)) / 2
	case few && k >= trials || !few && k <= 0:
		return 1
	case few:
		tail = mathext.RegIncBeta(trials-k, k+1, 1-n.Share)
	default:
		tail = mathext.RegIncBeta(k, trials-k+1, n.Share)
	}
	return min(1, max(2*tail, smallest))
}

// deviance is that of k successes in some trials from the expected share.
func deviance(k, trials, share float64) float64 {
	return PoissonDeviance(k, share*trials) + PoissonDeviance(trials-k, (1-share)*trials)
}

// PoissonDeviance is twice the log likelihood ratio of a count against its expectation.
func PoissonDeviance(count, expected float64) float64 {
	if count <= 0 {
		return 2 * expected
	}
	return max(0, 2*(count*math.Log1p((count-expected)/expected)-(count-expected)))
}
