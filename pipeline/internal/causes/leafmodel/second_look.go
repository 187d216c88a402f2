package leafmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// dominant returns the value of a dimension that makes most of the change, if it grew or shrank
// by a factor that its siblings' factors cannot explain: a t-test of their logarithms. The scan
// weighs shares, which saturate, so among a few restless leaves it can miss even a tenfold jump.
// Since only one value of a dimension can make most of the change, the level is a usual one.
func (d *Data) dominant() []Cause {
	const level, fewestSiblings = 0.05, 4
	var best []Cause
	dimensions := slices.DeleteFunc(slices.Clone(d.Sets), func(set []int) bool { return len(set) > 1 })
	for _, set := range dimensions {
		codes := d.Codes[set[0]]
		values := make([]Leaf, slices.Max(codes)+1)
		for leaf, code := range codes {
			values[code].add(d.Leaves[leaf])
		}
		code, own, siblings := d.factors(values)
		n := float64(len(siblings))
		if region := (Region{{set[0], code}}); n >= fewestSiblings && d.supports(region) {
			p, evidence := noise.AmongSiblings(own, siblings, d.leastDeviation(values[code]))
			tried := (n + 1) * float64(len(dimensions)+d.Passed[1])
			if p*tried < level && (best == nil || evidence > best[0].Evidence) {
				best = []Cause{{Region: region, Evidence: evidence}}
			}
		}
	}
	return best
}

// leastDeviation is the doubt about the logarithm of a value's growth, however alike its siblings grew.
func (d *Data) leastDeviation(value Leaf) float64 {
	if !d.whole(gains) || !d.whole(losses) {
		return 1e-6
	}
	mean := (value.Numerator[Test].Gross() + value.Numerator[Control].Gross()) / 2
	return math.Sqrt(leastWholeVariance) / mean
}

// factors returns the value whose part in the change is twice that of all others together, with the
// logarithm of its metric's growth, and that of the others. It has none if no such value at least
// doubled or halved, or if it began far smaller than the mean value, which makes it noisier.
func (d *Data) factors(values []Leaf) (code int32, own float64, siblings []float64) {
	s, total, gross := d.scale(), d.total(), 0.0
	for i, v := range values {
		if gross += math.Abs(s.attribution(v)); math.Abs(s.attribution(v)) > math.Abs(s.attribution(values[code])) {
			code = int32(i)
		}
	}
	growth := func(l Leaf) float64 { return math.Log(d.metric(l, Test) / d.metric(l, Control)) }
	own = growth(values[code])
	large := 3*float64(len(values))*values[code].Numerator[Control].Gross() >= total.Numerator[Control].Gross()
	if !(math.Abs(own) >= math.Ln2) || math.IsInf(own, 0) || !large || 3*math.Abs(s.attribution(values[code])) < 2*gross {
		return 0, 0, nil
	}
	for i, v := range values {
		if g := growth(v); int32(i) != code && !math.IsNaN(g) && !math.IsInf(g, 0) {
			siblings = append(siblings, g)
		}
	}
	return code, own, siblings
}

// confined returns the causes to which the change of a rate is confined: each clearly moved beside
// the remainder, and the remainder stood still. A region that had most of the events before, as in
// an incident that grows worse, leaves too few elsewhere to pay the usual price. But the whole did
// move, and "evenly" would be a claim for which the other regions give no ground.
func (s *search) confined(none *state, lists []list) *state {
	for _, c := range s.screen(none) {
		lists = append(lists, s.with(none, c))
	}
	best, bestScore := none, math.Inf(-1)
	for _, l := range lists {
		if math.IsInf(l.score, -1) || l.groups[0].z() > 1 {
			continue
		}
		score := 0.0
		for i, c := range l.causes {
			if score += l.contrast(i) - c.logOdds; l.contrast(i) < noise.Clearly*noise.Clearly/2.0 {
				score = math.Inf(-1)
			}
		}
		if score > bestScore {
			best, bestScore = s.state(l.causes), score
			best.confined = true
		}
	}
	return best
}

// contrast is half the square of a cause's shift in standard errors, the remainder's doubt included.
func (m *model) contrast(cause int) float64 {
	own := m.own(cause)
	return own.shift * own.shift / (1/own.weight + 1/m.groups[0].weight) / 2
}
