package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Dispersion is the variance that was seen, in multiples of that which the units explain: 1 for
// independent events, more for a region with ways of its own, and less for one that runs to a timetable.
type Dispersion struct {
	// ChiSquare adds up squared deviations over their variance by the units, with Freedom degrees of freedom.
	ChiSquare, Freedom float64
}

// Proven is the one rule that weighs what was seen against what the units explain. It returns the
// value nearest to 1 that the data does not reject at a level on either side. So a few deviations
// change nothing, and many decide alone. It assumes that they are about normal.
func (d Dispersion) Proven(level float64) float64 {
	if !(d.Freedom > 0) {
		return 1
	}
	chance := distuv.ChiSquared{K: d.Freedom}
	if d.ChiSquare > 0 && d.ChiSquare < 2*d.Freedom { // as most are; a quantile costs ten times this
		if below := chance.CDF(d.ChiSquare); below >= level && below <= 1-level {
			return 1
		}
	}
	if d.ChiSquare < d.Freedom {
		return min(1, d.ChiSquare/chance.Quantile(level))
	}
	return max(1, d.ChiSquare/chance.Quantile(1-level))
}

// Steady reports whether the variance is proved to be under half of what the units explain.
func (d Dispersion) Steady() bool {
	const level = 0.001
	return d.Proven(level) < 0.5
}

// OfSiblings measures how far some regions stray from their median share. The farthest tenth of
// them may be what is being looked for, and are left out.
func OfSiblings(siblings []Pair) Dispersion {
	siblings = slices.DeleteFunc(slices.Clone(siblings), func(p Pair) bool { return p.Size() == 0 })
	if len(siblings) < 3 {
		return Dispersion{}
	}
	shares := make([]float64, len(siblings))
	for i, p := range siblings {
		shares[i] = p.Share()
	}
	slices.Sort(shares)
	median := stat.Quantile(0.5, stat.Empirical, shares, nil)

	deviances := make([]float64, len(siblings))
	for i, p := range siblings {
		deviances[i] = 2 * p.Against(median)
		if min(p[0], p[1]) == 0 { // a single event lies where most do, and is not steady for that
			deviances[i] = max(1, deviances[i])
		}
	}
	return Trimmed(deviances)
}

// Trimmed measures the dispersion of some squared deviations without the largest tenth of them, which it sorts.
func Trimmed(deviances []float64) Dispersion {
	slices.Sort(deviances)
	kept := deviances[:len(deviances)-(len(deviances)+9)/10]

	// Below its quantile q, χ² with one degree of freedom adds up to F₃(q) of its mean.
	cut := distuv.ChiSquared{K: 1}.Quantile(float64(len(kept)) / float64(len(deviances)))
	keptMean := distuv.ChiSquared{K: 3}.CDF(cut) * float64(len(deviances)) / float64(len(kept))
	d := Dispersion{Freedom: float64(len(kept) - 1)}
	for _, deviance := range kept {
		d.ChiSquare += deviance / keptMean
	}
	return d
}

// AmongSiblings holds one value against a sample of like ones by Student's t, for a prediction. Their
// standard deviation is taken for at least a given one. It returns the two-sided p-value, and the
// log of the likelihood ratio.
func AmongSiblings(own float64, siblings []float64, leastDeviation float64) (p, evidence float64) {
	n := float64(len(siblings))
	mean, deviation := stat.MeanStdDev(siblings, nil)
	t := math.Abs(own-mean) / (max(deviation, leastDeviation) * math.Sqrt(1+1/n))
	p = 2 * distuv.StudentsT{Sigma: 1, Nu: n - 1}.Survival(t)
	return p, (n + 1) / 2 * math.Log1p(t*t/(n-1))
}
