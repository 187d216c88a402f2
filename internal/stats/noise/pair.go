package noise

import "math"

// Pair is the amounts of two sides, scaled so that they vary as counts of independent events do.
// For a sum they add up to (Σx)²/Σx², Kish's effective sample size, so one row alone never surprises.
// Given their total, the first is then binomial.
type Pair [2]float64

// Size is the number of events.
func (p Pair) Size() float64 { return p[0] + p[1] }

// Share is the first side's.
func (p Pair) Share() float64 { return p[0] / p.Size() }

// Plus returns the events of both.
func (p Pair) Plus(q Pair) Pair { return Pair{p[0] + q[0], p[1] + q[1]} }

// Over returns the pair as it counts when its variance is so many times larger.
func (p Pair) Over(factor float64) Pair { return Pair{p[0] / factor, p[1] / factor} }

// LogLikelihood is the binomial one at the pair's own share, without the coefficient.
func (p Pair) LogLikelihood() float64 { return p.logLikelihoodAt(p.Share()) }

// Against is the log of how much likelier the pair is with its own share than with a given one: half
// its deviance. By Wilks's theorem, twice that is χ² with one degree of freedom if the share is right.
func (p Pair) Against(share float64) float64 {
	return max(0, p.LogLikelihood()-p.logLikelihoodAt(share))
}

func (p Pair) logLikelihoodAt(share float64) (log float64) {
	for side, chance := range [2]float64{share, 1 - share} {
		if p[side] > 0 {
			log += p[side] * math.Log(max(chance, 1e-300))
		}
	}
	return log
}

// Contrast is the log of how much likelier two pairs are with a share each than with one for both:
// half the G statistic of their table of two by two.
func Contrast(p, q Pair) float64 {
	return max(0, p.LogLikelihood()+q.LogLikelihood()-p.Plus(q).LogLikelihood())
}

// Standardized applies the two sides' rates to volumes of which the first side has a given share,
// and that leave the variance of the rates' difference as it is. These are Mantel and Haenszel's
// weights (1959). They take a change of volume out of the pair, which is empty if a side has none.
func Standardized(amounts, volumes Pair, share float64) Pair {
	own := volumes.Share()
	if !(own > 0 && own < 1 && share > 0 && share < 1) {
		return Pair{}
	}
	return Pair{amounts[0] * (1 - own) / (1 - share), amounts[1] * own / share}
}
