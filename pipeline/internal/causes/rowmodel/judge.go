package rowmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// materialMix is the part of a ratio's change that a change of mix must make to be a cause.
const materialMix = 0.1

// Rules are what a search is told before it sees any sums.
type Rules struct {
	Metric
	// Sets counts the grouping sets by degree.
	Sets []int `json:"sets"`
	// MinSupport is the least share of the amounts or the volumes that a cause holds on one side.
	MinSupport float64 `json:"min_support,omitempty"`
}

// Judge weighs regions against the other rows of a population.
type Judge struct {
	Rules
	// Others is the design effect of the rows outside a region.
	Others  DesignEffect
	whole   Sums
	share   float64 // the test side's, of the volume
	change  float64
	aspects []Aspect
}

// NewJudge chooses the aspects that a population has.
func NewJudge(rules Rules, whole Sums) *Judge {
	t, c := &whole[test], &whole[control]
	j := &Judge{Rules: rules, whole: whole, share: t[volume] / (t[volume] + c[volume])}
	if j.change, _, _ = j.Change(whole); !(j.share > 0 && j.share < 1) {
		return j
	}
	parts := []int{gains}
	if j.Losses {
		parts = append(parts, losses)
	}
	for _, part := range parts {
		if !j.Ratio() {
			j.aspects = append(j.aspects, Aspect{amount, part})
		}
	}
	if j.Hits && j.Ratio() && 2*c[gains] > c[volume] {
		parts = []int{misses} // it is the rarer outcome that varies like a count
	}
	for _, part := range parts {
		if !j.Spread {
			j.aspects = append(j.aspects, Aspect{rate, part})
		}
	}
	if j.Ratio() {
		j.aspects = append(j.aspects, Aspect{mix, gains})
	}
	if rare := (Aspect{outbreak, parts[0]}); j.Hits && rare.incidence(&whole).Surged() {
		j.aspects = append(j.aspects, rare)
	}
	return j
}

// Suspect is what is known of a region beside its sums.
type Suspect struct {
	Degree       int
	DesignEffect DesignEffect
	// Choices is the number of ways in which its edges could have been drawn, if it is a range.
	Choices float64
}

// Weight is the case against a region in one aspect.
type Weight struct {
	Aspect
	// Evidence is the log of how much likelier the rows are if the region changed in its own way.
	// LogOdds is the log of the odds against that, before they are seen.
	Evidence, LogOdds float64
	// shift is the test side's share of the region, less that of the other rows.
	shift float64
}

func (w Weight) rose() bool { return w.shift > 0 }

// Margin is positive for a cause.
func (w Weight) Margin() float64 { return w.Evidence - w.LogOdds }

// SameWay reports whether both regions rose beside the other rows, or both fell.
func (w Weight) SameWay(other Weight) bool { return w.rose() == other.rose() }

// Possible reports whether the region could be a cause beside another of its grouping set. Values of
// the same dimensions often fail together, so the odds against a cause are paid once for them all.
func (w Weight) Possible() bool { return w.Evidence > 0 && w.Margin() > -math.Log(noise.OddsAgainst) }

// logOdds spreads the prior odds evenly over the grouping sets of a degree, and within a set in
// proportion to the regions' rows. So it corrects for all the regions tried without counting them.
// A longer name is never cheaper. A region and its complement tell one contrast; the last factor prefers the smaller.
func (j *Judge) logOdds(s Suspect, inside, outside *Sums) float64 {
	part := inside.Rows() / (inside.Rows() + outside.Rows())
	return math.Log(noise.OddsAgainst * float64(max(1, slices.Max(j.Sets[:s.Degree+1]))) * max(1, s.Choices) / (part * (1 - part) * (1 - part)))
}

func (j *Judge) pair(a Aspect, s *Sums, d DesignEffect) noise.Pair {
	return a.pair(s, j.share).Over(j.factor(a.kind, d))
}

// Weigh returns the strongest case against some rows of the population, and apart from it that for their mix.
func (j *Judge) Weigh(s Suspect, inside, outside Sums) (best, byMix Weight) {
	best.LogOdds = j.logOdds(s, &inside, &outside)
	if byMix.LogOdds = best.LogOdds; !j.supports(&inside) || outside.Rows() == 0 {
		return best, byMix
	}
	for _, a := range j.aspects {
		switch w := j.weigh(a, s, &inside, &outside, best.LogOdds); {
		case a.kind == mix:
			byMix = w
		case w.Evidence > best.Evidence:
			best = w
		}
	}
	return best, byMix
}

// Case returns the strongest case against a part of all these rows. That for its mix counts only if
// the ratio moved by it, and is also returned apart.
func (j *Judge) Case(s Suspect, inside, all Sums) (best, byMix Weight) {
	outside := all.Minus(inside)
	if best, byMix = j.Weigh(s, inside, outside); byMix.Evidence > best.Evidence && byMix.Possible() && j.movesRatio(s, &inside, &outside, byMix.LogOdds) {
		return byMix, byMix
	}
	return best, byMix
}

func (j *Judge) weigh(a Aspect, s Suspect, inside, outside *Sums, logOdds float64) Weight {
	w, in := Weight{Aspect: a, LogOdds: logOdds}, j.pair(a, inside, s.DesignEffect)
	if in.Size() == 0 {
		return w
	}
	out := j.pair(a, outside, j.Others)
	w.Evidence, w.shift = noise.Contrast(in, out), in.Share()-out.Share()
	switch {
	case a.kind == outbreak && (!w.rose() || !noise.BrokeOut(a.incidence(inside), a.incidence(outside))):
		w.Evidence = 0
	case a.kind != rate:
	case w.rose() != (in.Share() > j.share) || !j.Ratio() && !j.sumAgrees(w, s, inside, outside):
		w.Evidence = 0 // a rate that stood still while the others moved is not to blame
	default:
		// No split of the rows between the sides is rarer than the one that was seen.
		split := noise.Pair{inside[test][rows], inside[control][rows]}.Over(max(1, s.DesignEffect.rows))
		w.Evidence = min(w.Evidence, in.Against(j.share), -split.LogLikelihood())
	}
	return w
}

// LacksBaseline reports whether a sum's control side has too few events to tell an even rise from any other.
func (j *Judge) LacksBaseline() bool {
	const enough = 30
	of := &j.whole[control]
	return !j.Ratio() && !(of.gross()*of.gross() > enough*(of[gainSquares]+of[lossSquares])*max(1, j.Others.byKind[amount]))
}

// Movement is [Metric.Change] of the population, with its units allowed for.
func (j *Judge) Movement() (change, standardError, level float64) {
	change, standardError, level = j.Change(j.whole)
	if j.Ratio() {
		return change, standardError * math.Sqrt(j.factor(rate, j.Others)), level
	}
	return change, standardError * math.Sqrt(j.factor(amount, j.Others)), level
}
