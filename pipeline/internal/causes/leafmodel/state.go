package leafmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// list is some causes with their fit.
type list struct {
	causes []*candidate
	model
	// score is the log of the list's posterior odds, up to a constant; -Inf if it is no answer.
	score float64
}

// state is a list that knows the group of each leaf.
type state struct {
	list
	groupOf []int32
	// confined marks the answer of [search.confined], whose causes pay no price.
	confined bool
}

func (a *aspect) state(causes []*candidate) *state {
	groupOf := make([]int32, len(a.pairs))
	for i, c := range causes {
		for _, leaf := range c.leaves {
			groupOf[leaf] |= 1 << i
		}
	}
	numbers := make([]int32, 1<<len(causes))
	for _, bits := range groupOf {
		numbers[bits] = 1
	}
	var groups []group
	for bits, seen := range numbers {
		if seen == 1 {
			numbers[bits] = int32(len(groups))
			groups = append(groups, group{causes: uint32(bits), classes: make([]tally, len(a.sizes))})
		}
	}
	for leaf, bits := range groupOf {
		groupOf[leaf] = numbers[bits]
		groups[numbers[bits]].classes[a.class[leaf]].add(a.pairs[leaf])
	}
	return &state{list: a.judge(causes, groups), groupOf: groupOf}
}

func (a *aspect) without(from *state, cause int) *state {
	return a.state(slices.Delete(slices.Clone(from.causes), cause, cause+1))
}

// with judges one more cause, which takes the place of the causes whose leaves it all holds.
func (a *aspect) with(from *state, c *candidate) list {
	groups, outside := a.split(from, c), uint32(0)
	for _, g := range groups {
		if g.causes>>len(from.causes) == 0 {
			outside |= g.causes
		}
	}
	var causes []*candidate
	for i, cause := range from.causes {
		if outside>>i&1 == 1 {
			causes = append(causes, cause)
		}
	}
	if causes = append(causes, c); len(causes) <= len(from.causes) {
		return a.state(causes).list
	}
	return a.judge(causes, groups)
}

// split returns the groups that one more cause makes, visiting only its leaves.
func (a *aspect) split(from *state, c *candidate) []group {
	width := len(a.sizes)
	inside := make([]tally, len(from.groups)*width)
	for _, leaf := range c.leaves {
		inside[int(from.groupOf[leaf])*width+int(a.class[leaf])].add(a.pairs[leaf])
	}
	var groups []group
	for i, g := range from.groups {
		in := group{causes: g.causes | 1<<len(from.causes), classes: inside[i*width : (i+1)*width]}
		out := group{causes: g.causes, classes: make([]tally, width)}
		for class, all := range g.classes {
			if t := in.classes[class]; t.leaves < all.leaves {
				out.classes[class] = tally{all.leaves - t.leaves, max(0, all.test-t.test), max(0, all.control-t.control), all.saturated - t.saturated}
			}
		}
		for _, part := range []group{out, in} {
			if part.total().leaves > 0 {
				groups = append(groups, part)
			}
		}
	}
	return groups
}

// judge fits the groups of some causes, and charges for the causes.
func (a *aspect) judge(causes []*candidate, groups []group) list {
	l := list{causes: causes, score: math.Inf(-1)}
	if groups[0].causes != 0 {
		return l
	}
	l.model = a.fit(groups)
	remainder := &l.groups[0]
	if a.inverted(l.groups) {
		return l
	}
	effects, largest := make([]float64, len(causes)), 0.0
	if a.kind == rate || a.kind == outbreak { // unlike an amount, a rate does not move with the length of a period
		largest = math.Abs(remainder.total().excess(a.still))
	}
	for i := range causes {
		own := l.own(i)
		overlaps := slices.ContainsFunc(groups, func(g group) bool { return g.causes>>i&1 == 1 && g.causes != 1<<i })
		if own == nil || overlaps && own.z() < noise.Clearly {
			return l // it only lives on what it shares with another
		}
		effects[i] = math.Abs(own.total().excess(remainder.share))
		largest = max(largest, effects[i])
	}
	// Of two ways to tell one contrast, the one that blames less of the whole is preferred.
	score := l.likelihood + math.Log(remainder.total().size()/a.total.size())
	// That everything moved is no likelier beforehand than that one region did.
	score -= min(remainder.z()*remainder.z()/2, math.Log(noise.OddsAgainst))
	for i, c := range causes {
		logOdds := c.logOdds
		// Values of the same dimensions often fail together, so the odds are paid once for them all.
		if slices.ContainsFunc(causes[:i], func(other *candidate) bool { return slices.Equal(other.region.set(), c.region.set()) }) {
			logOdds -= math.Log(noise.OddsAgainst)
		}
		score -= logOdds * surcharge(effects[i], largest)
	}
	if !math.IsNaN(score) {
		l.score = score
	}
	return l
}

// inverted reports whether the groups blame the leaves that stood still, and leave those that
// changed in the remainder. The likelihood alone cannot tell that from the right way round.
func (a *aspect) inverted(groups []group) bool {
	remainder, still := &groups[0], 0.0
	for _, g := range groups[1:] {
		if math.Abs(angle(g.share)-angle(a.still)) < math.Abs(remainder.shift)/4 {
			still += g.total().leaves
		}
	}
	// Where nothing is left on one side there is no noise, which any likelihood rewards.
	oneSided := func(g group) bool { return g.share == 0 || g.share == 1 }
	if a.kind != outbreak && oneSided(*remainder) && slices.ContainsFunc(groups, func(g group) bool { return !oneSided(g) }) {
		return true
	}
	return still > remainder.total().leaves/2
}

// surcharge asks more evidence of a cause that is small beside the largest. In real data nearly
// every region differs a little, and a reader wants those that matter.
func surcharge(effect, largest float64) float64 { return math.Sqrt(largest / math.Abs(effect)) }
