package leafmodel

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/noise"
)

// candidate is a region that may be a cause.
type candidate struct {
	region  Region
	leaves  []int32
	logOdds float64 // the log of the odds against it, before the data is seen
}

// shortlisted is how many regions of each degree a screening passes on to a full fit.
const shortlisted = 8

// residual is how far some leaves of the remainder lie from its share, with their weight in it.
type residual struct{ excess, weight float64 }

func (r *residual) add(other residual) {
	r.excess += other.excess
	r.weight += other.weight
}

// score is half the square of the score test of the leaves against the rest of the remainder.
func (r residual) score(remainder *group) float64 {
	outside := 1 - r.weight/remainder.weight
	if r.weight == 0 || outside < 1e-9 {
		return math.Inf(-1)
	}
	return r.excess * r.excess / (2 * r.weight * outside * max(remainder.share*(1-remainder.share), 1e-12))
}

func (a *aspect) residuals(from *state) []residual {
	remainder, byLeaf := &from.groups[0], make([]residual, len(a.pairs))
	for leaf, pair := range a.pairs {
		if from.groupOf[leaf] == 0 {
			weight := 1 / remainder.dispersion(from.noise, a.sizes[a.class[leaf]])
			byLeaf[leaf] = residual{weight * pair.excess(remainder.share), weight * pair.size()}
		}
	}
	return byLeaf
}

// screen scores every region, and returns the best of each degree with their ancestors.
func (s *search) screen(from *state) []*candidate {
	byLeaf := s.residuals(from)
	type entry struct {
		region Region
		score  float64
	}
	best := make([][]entry, len(s.Codes)+1)
	var byRegion []residual
	for set, p := range s.partitions() {
		byRegion = append(byRegion[:0], make([]residual, len(p.first))...)
		for leaf, region := range p.of {
			byRegion[region].add(byLeaf[leaf])
		}
		logOdds := s.logOdds(set, len(p.first))
		s.logOddsBySet[fmt.Sprint(set)] = logOdds
		list := best[len(set)]
		for i, r := range byRegion {
			score := r.score(&from.groups[0]) - logOdds
			if math.IsInf(score, -1) || len(list) == shortlisted && score <= list[shortlisted-1].score {
				continue
			}
			region := s.regionOf(set, int(p.first[i]))
			if !s.supports(region) {
				continue
			}
			list = append(list, entry{region, score})
			slices.SortStableFunc(list, func(a, b entry) int { return cmp.Compare(b.score, a.score) })
			list = list[:min(len(list), shortlisted)]
		}
		best[len(set)] = list
	}
	var candidates []*candidate
	for _, e := range slices.Concat(best...) {
		candidates = s.withAncestors(candidates, e.region)
	}
	slices.SortFunc(candidates, func(a, b *candidate) int { return a.region.compare(b.region) })
	return candidates
}

// logOdds spreads the prior odds evenly over the grouping sets of a degree, and over the regions
// of a set. So it corrects for the number of regions tried, and favors short descriptions.
func (s *search) logOdds(set []int, regions int) float64 {
	return math.Log(noise.OddsAgainst * float64(regions) * float64(s.setsOfDegree[len(set)]))
}

func (s *search) withAncestors(candidates []*candidate, region Region) []*candidate {
	c := s.candidate(region)
	if c == nil || slices.Contains(candidates, c) {
		return candidates
	}
	candidates = append(candidates, c)
	for i := range c.region {
		candidates = s.withAncestors(candidates, c.region.without(i))
	}
	return candidates
}

// candidate returns the one candidate for a region, or nil if it may not be a cause.
// A region that has the same leaves as a parent stands for that parent.
func (s *search) candidate(region Region) *candidate {
	key := fmt.Sprint(region)
	if c, ok := s.known[key]; ok {
		return c
	}
	logOdds, ok := s.logOddsBySet[fmt.Sprint(region.set())]
	if !ok || !s.supports(region) {
		return nil
	}
	c := &candidate{region: region, logOdds: logOdds}
	for leaf := range s.pairs {
		if s.holds(region, leaf) {
			c.leaves = append(c.leaves, int32(leaf))
		}
	}
	for i := range region {
		if parent := s.candidate(region.without(i)); parent != nil && len(parent.leaves) == len(c.leaves) {
			c = parent
			break
		}
	}
	s.known[key] = c
	return c
}
