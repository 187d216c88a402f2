package leafmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// varianceFunction says how far leaves stray from their group for no reason. The variance of a pair of
// size n is that of a binomial count times sampling + n*scatter (Williams, 1982): sampling
// averages out in a large leaf, and scatter does not.
type varianceFunction struct {
	sampling, scatter float64
	whole             bool // the amounts move in steps of one
}

const (
	// leastScatter keeps the rounding errors of exact data from counting as evidence.
	leastScatter = 1e-10
	// leastWholeVariance is that of the difference of two whole numbers, each of which may be off by
	// one. Without it, leaves that repeat exactly would make a step from 0 to 1 look like a cause.
	leastWholeVariance = 2
	// usualScatter is where the prior on the noise begins to fall: when a leaf moves by a fifth
	// of its size. It matters only if there are too few leaves to measure the noise.
	usualScatter = 0.1 * 0.1
	// rounds of Fisher scoring.
	rounds = 5
)

// group is the leaves that lie in the same causes.
type group struct {
	causes  uint32  // one bit for each; none for the remainder
	classes []tally // by class of size

	share      float64 // the test side's
	shift      float64 // from the remainder's share, or for the remainder from no change
	unevenness float64 // scatter beyond the noise: a cause need not hit all its leaves alike
	damping    float64 // of the scatter, which is in proportion to the amounts
	weight     float64 // the inverse of the variance of the shift
}

// angle is the scale on which the variance of a share does not depend on the share.
func angle(share float64) float64 { return 2 * math.Asin(math.Sqrt(share)) }

// z is the size of the group's shift in standard errors.
func (g *group) z() float64 { return math.Abs(g.shift) * math.Sqrt(g.weight) }

func (g *group) moved() pick.Shift {
	return pick.Shift{Rose: g.shift > 0, Clear: g.z() >= noise.Clearly}
}

func (g *group) total() (total tally) {
	for _, t := range g.classes {
		total.add(t)
	}
	return total
}

func (g *group) dispersion(n varianceFunction, size float64) float64 {
	sampling := n.sampling
	if n.whole { // but no more than a count's
		sampling = max(sampling, min(1, leastWholeVariance/size))
	}
	return sampling + (n.scatter*g.damping+g.unevenness)*size
}

// model is a fit of groups, of which the first is the remainder.
type model struct {
	groups []group
	noise  varianceFunction
	// likelihood is a logarithm, and includes the priors of the noise and the shifts.
	likelihood float64
}

// own returns the group of the leaves that lie in this cause alone, if any.
func (m *model) own(cause int) *group {
	for i := range m.groups {
		if m.groups[i].causes == 1<<cause {
			return &m.groups[i]
		}
	}
	return nil
}

// fit estimates the noise from the remainder, and each group's share, by extended
// quasi-likelihood (Nelder and Pregibon, 1987).
func (a *aspect) fit(groups []group) model {
	if !a.whole || a.assumed != nil {
		return a.fitAbove(0, groups)
	}
	// Whole numbers are taken to vary at least as counts do, unless they clearly do not.
	counts := a.fitAbove(1, groups)
	const fewEvents = 3 // with fewer on a side, counts too have a small deviance
	if rest := groups[0].total(); counts.noise.sampling > 1 || min(rest.test, rest.control) < fewEvents*rest.leaves {
		return counts
	}
	rounded := a.fitAbove(1/a.meanSize(), groups)
	if rounded.likelihood -= math.Log(noise.OddsAgainst); rounded.likelihood > counts.likelihood {
		return rounded
	}
	return counts
}

func (a *aspect) fitAbove(leastSampling float64, groups []group) model {
	m := model{groups: slices.Clone(groups), noise: varianceFunction{sampling: a.meanSize(), scatter: 1}}
	deviances := make([]float64, len(a.sizes))
	for i := range m.groups {
		g := &m.groups[i]
		if g.unevenness, g.damping = 0, 1; i > 0 {
			a.center(&m, g, deviances)
			g.unevenness, g.damping = g.shift*g.shift, damping(g.share, m.groups[0].share)
		}
		for range rounds {
			a.center(&m, g, deviances)
			if i == 0 {
				m.noise = a.noiseOf(g, m.noise, deviances, leastSampling)
			} else {
				g.unevenness = a.unevennessOf(g, m.noise, deviances)
			}
		}
		a.center(&m, g, deviances)
		for class, t := range g.classes {
			if t.leaves > 0 {
				dispersion := g.dispersion(m.noise, a.sizes[class])
				m.likelihood -= (deviances[class]/dispersion + t.leaves*math.Log(dispersion)) / 2
			}
		}
		m.likelihood -= math.Log1p(g.z()) // a shift may be of any order of magnitude
	}
	usual := usualScatter * a.meanSize()
	if a.whole {
		usual++
	}
	const priorTail = 2 // the exponent: as much weight as four leaves have
	m.likelihood -= priorTail * math.Log(max(1, m.groups[0].dispersion(m.noise, a.meanSize())/usual))
	return m
}

// damping is the factor by which scatter of a given percentage varies a share, beside the
// remainder's. It has limits, since a region that vanished does not prove the absence of noise.
func damping(share, remainder float64) float64 {
	const most = 4
	return min(most, max(1.0/most, (share*(1-share)+leastScatter)/(remainder*(1-remainder)+leastScatter)))
}

// ManyRows is the number from which the rows of a leaf are taken for events.
const ManyRows = 10

// assumeNoise is for leaves that are too few to measure it: each moves by a twentieth, and by
// what chance does to a count of its rows or its units.
func (a *aspect) assumeNoise() {
	a.assumed = &varianceFunction{scatter: 0.025 * 0.025}
	if a.whole {
		a.assumed.sampling = 1
	}
	if a.Rows >= ManyRows*a.total.leaves { // whose sizes vary about as much as their mean
		a.assumed.sampling = max(a.assumed.sampling, 2*a.total.size()/a.Rows)
	}
}

// center estimates the share of a group, and writes each class's binomial deviance from it.
// The remainder's share must be estimated first.
func (a *aspect) center(m *model, g *group, deviances []float64) {
	test := 0.0
	g.weight = 0
	for class, t := range g.classes {
		if t.leaves > 0 {
			weight := 1 / g.dispersion(m.noise, a.sizes[class])
			test += weight * t.test
			g.weight += weight * t.size()
		}
	}
	g.share = min(1, test/g.weight)
	from := a.still
	if g.causes != 0 {
		from = m.groups[0].share
	}
	g.shift = angle(g.share) - angle(from)
	const tiny = 1e-300
	logTest, logControl := math.Log(max(g.share, tiny)), math.Log(max(1-g.share, tiny))
	for class, t := range g.classes {
		deviances[class] = max(0, 2*(t.saturated-t.test*logTest-t.control*logControl))
	}
}

// noiseOf regresses the deviance of a leaf on its size.
func (a *aspect) noiseOf(g *group, from varianceFunction, deviances []float64, leastSampling float64) varianceFunction {
	if a.assumed != nil {
		return *a.assumed
	}
	var w, wx, wxx, wy, wxy float64
	for class, t := range g.classes {
		if t.leaves > 0 {
			x, y := a.sizes[class], deviances[class]/t.leaves
			dispersion := g.dispersion(from, x)
			weight := t.leaves / (dispersion * dispersion)
			w, wx, wxx, wy, wxy = w+weight, wx+weight*x, wxx+weight*x*x, wy+weight*y, wxy+weight*x*y
		}
	}
	n := varianceFunction{sampling: leastSampling, whole: a.whole}
	if determinant := w*wxx - wx*wx; determinant > 1e-9*w*wxx {
		n.sampling = max(leastSampling, min(wy/w, (wy*wxx-wx*wxy)/determinant))
	}
	n.scatter = max(leastScatter, (wxy-n.sampling*wx)/wxx)
	return n
}

// unevennessOf is the scatter that the noise leaves over. Its standard deviation may not exceed
// the shift, or a region could pass for a cause by being restless.
func (a *aspect) unevennessOf(g *group, n varianceFunction, deviances []float64) float64 {
	var sum, weights float64
	even := group{damping: g.damping}
	for class, t := range g.classes {
		if t.leaves > 0 {
			size := a.sizes[class]
			weight := size / g.dispersion(n, size)
			sum += weight * weight * (deviances[class] - t.leaves*even.dispersion(n, size)) / size
			weights += weight * weight * t.leaves
		}
	}
	return max(0, min(g.shift*g.shift, sum/weights))
}
