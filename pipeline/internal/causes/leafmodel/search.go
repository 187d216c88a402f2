package leafmodel

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// MostCauses is the most causes that the scan names.
const MostCauses = 10

// patience is how many causes the search adds beyond the best list so far. Causes that are not
// yet found pass for noise, so that the first of several may not pay for itself alone.
const patience = 2

// search looks for the most probable list of causes in one aspect.
type search struct {
	*aspect
	setsOfDegree map[int]int
	logOddsBySet map[string]float64    // by grouping set
	known        map[string]*candidate // by region
}

func newSearch(a *aspect) *search {
	s := &search{a, map[int]int{}, map[string]float64{}, map[string]*candidate{}}
	maps.Copy(s.setsOfDegree, a.Passed)
	for _, set := range a.Sets {
		s.setsOfDegree[len(set)]++
	}
	return s
}

func (s *search) run(ctx context.Context) *state {
	none := s.state(nil)
	best := s.grow(ctx, none, nil)
	if ctx.Err() != nil {
		return none
	}
	swept := s.sweep(none)
	if likeliest := slices.MaxFunc(append(swept, none.list), func(a, b list) int { return cmp.Compare(a.score, b.score) }); likeliest.score > best.score {
		best = s.grow(ctx, s.state(likeliest.causes), nil)
	}
	// An early pick was made while the others passed for noise: try to do without each.
	tried := map[*candidate]bool{}
	for len(tried) < 2*MostCauses {
		i := slices.IndexFunc(best.causes, func(c *candidate) bool { return !tried[c] })
		if i < 0 {
			break
		}
		tried[best.causes[i]] = true
		if other := s.grow(ctx, s.without(best, i), best.causes[i]); other.score > best.score {
			best = other
		}
	}
	if best = s.prune(s.widen(best)); len(best.causes) == 0 && s.kind == rate && none.groups[0].z() >= noise.Clearly {
		return s.confined(none, swept)
	}
	return best
}

// sweep tries the values of each dimension that rose or fell most, several at once. When many
// fail together, no single one stands out, and a region that happens to overlap them is picked.
func (s *search) sweep(none *state) (lists []list) {
	remainder, byLeaf := &none.groups[0], s.residuals(none)
	for _, set := range s.Sets {
		if len(set) > 1 {
			continue
		}
		codes := s.Codes[set[0]]
		byValue := make([]residual, slices.Max(codes)+1)
		for leaf, r := range byLeaf {
			byValue[codes[leaf]].add(r)
		}
		var values []int32
		for code, r := range byValue {
			if r.score(remainder) > 0 && s.supports(Region{{set[0], int32(code)}}) {
				values = append(values, int32(code))
			}
		}
		slices.SortStableFunc(values, func(a, b int32) int { return cmp.Compare(byValue[b].score(remainder), byValue[a].score(remainder)) })
		var rose, fell []*candidate
		for _, code := range values[:min(len(values), MostCauses)] {
			same := &rose
			if byValue[code].excess < 0 {
				same = &fell
			}
			*same = append(slices.Clip(*same), s.candidate(Region{{set[0], code}}))
			if next := s.state(*same); !math.IsInf(next.score, -1) {
				lists = append(lists, next.list)
			}
		}
	}
	return lists
}

// grow adds the best cause again and again, and returns the best list on the way.
func (s *search) grow(ctx context.Context, from *state, banned *candidate) *state {
	best, idle := from, 0
	for range 2 * MostCauses {
		if idle > patience || len(from.causes) == MostCauses || ctx.Err() != nil {
			break
		}
		next := list{score: math.Inf(-1)}
		for _, c := range s.screen(from) {
			if c == banned || slices.Contains(from.causes, c) {
				continue
			}
			if l := s.with(from, c); l.score > next.score {
				next = l
			}
		}
		if next.causes == nil {
			break
		}
		from = s.state(next.causes)
		if idle++; from.score > best.score {
			best, idle = from, 0
		}
	}
	return best
}

// widen puts a region in the place of the causes within it, where [pick.Widens] says so.
func (s *search) widen(from *state) *state {
	var ancestors []*candidate
	for _, c := range from.causes {
		ancestors = s.withAncestors(ancestors, c.region)
	}
	for _, wide := range ancestors {
		var within []pick.Shift
		for i, c := range from.causes {
			if c.region.within(wide.region) {
				within = append(within, from.own(i).moved())
			}
		}
		if !pick.Widens(within, nil) {
			continue
		}
		wider := s.with(from, wide)
		if math.IsInf(wider.score, -1) {
			continue
		}
		parts := s.fit(s.split(from, wide))
		if left := parts.own(len(from.causes)); left == nil || pick.Widens(within, new(left.moved())) {
			return s.widen(s.state(wider.causes))
		}
	}
	return from
}

// prune drops the causes whose shift alone does not pay their price. The bar rises with the
// kurtosis of the remainder, because a few large rows among small ones look like a cause.
func (s *search) prune(from *state) *state {
	remainder, fourth := &from.groups[0], 0.0
	for leaf, t := range s.pairs {
		if excess := t.excess(remainder.share); from.groupOf[leaf] == 0 && excess != 0 {
			variance := t.size() * remainder.share * (1 - remainder.share) * remainder.dispersion(from.noise, s.sizes[s.class[leaf]])
			square := excess * excess / variance
			fourth += square * square
		}
	}
	const normalKurtosis = 3
	tails := math.Sqrt(max(1, fourth/remainder.total().leaves/normalKurtosis))
	if s.whole && from.noise.sampling == 1 {
		tails = 1 // the rows are single events, and none is large
	}
	for i, c := range from.causes {
		even := *from.own(i)
		even.unevenness, even.damping = 0, 1
		s.center(&from.model, &even, make([]float64, len(s.sizes)))
		if even.shift*even.shift/(1/even.weight+1/remainder.weight)/2 < c.logOdds*tails {
			return s.prune(s.without(from, i))
		}
	}
	return from
}

// counterweight returns the remainder as one more cause, if it is a single region that moved
// against the causes by a like amount. Otherwise two halves that cancel would show as one cause.
func (s *search) counterweight(from *state) *candidate {
	remainder, others := &from.groups[0], 0.0
	for _, g := range from.groups[1:] {
		others += g.total().excess(s.still)
	}
	own := remainder.total().excess(s.still)
	if own*others >= 0 || math.Abs(own) < math.Abs(others)/2 {
		return nil
	}
	leaf := slices.Index(from.groupOf, 0)
	for _, cause := range from.causes {
		c := s.candidate(s.regionOf(cause.region.set(), leaf))
		if c != nil && float64(len(c.leaves)) == remainder.total().leaves && remainder.z()*remainder.z()/2 >= c.logOdds &&
			!slices.ContainsFunc(c.leaves, func(leaf int32) bool { return from.groupOf[leaf] != 0 }) {
			return c
		}
	}
	return nil
}
