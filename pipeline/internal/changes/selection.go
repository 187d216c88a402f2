package changes

import (
	"cmp"
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// series is a region of the shortlist.
type series struct {
	region cube.Region
	changepoint.Record
}

// candidate is one change of a region.
type candidate struct {
	*series
	changepoint.Change
	// amount is signed, and adds up over regions. The picks so far account for the share explained of it.
	amount, explained float64
	silence           int
	// offset, if set, is the change that makes up for this one within the same parent.
	offset *candidate
}

// rate is the change for each unit of the region's size, which its parts share if they changed alike.
func (c *candidate) rate() float64 {
	if c.Sizes != nil {
		return c.Size()
	}
	return c.Size() / max(math.Abs(c.Before), math.Abs(c.After))
}

// weight ranks a change. Rows that move within a parent are one event with two sides, so each side has half.
func (c *candidate) weight() float64 {
	if c.offset != nil {
		return math.Abs(c.amount) / 2
	}
	return math.Abs(c.amount)
}

// selection is the [pick.Scorer] of changes.
type selection struct {
	candidates, picked []*candidate
	whole              *series
	byName             map[string]*series
	isSearched         func(cube.Region) bool
	top                int
	// degree is the highest of the shortlist's regions.
	degree int
}

// pickChanges returns at most top changes that do not repeat one another, the largest first.
//
// One false alarm in twenty is allowed, so each of k changes needs k times less evidence than one alone would, as in
// Benjamini and Hochberg's procedure. Only the changes that are sure by themselves count, and each of those once.
func pickChanges(shortlist []*series, isSearched func(cube.Region) bool, top int) []*candidate {
	sure := pickAmong(shortlist, isSearched, changepoint.Leeway, 1)
	// Some will prove to be sides of a move, and give way to the next.
	s := pickAmong(shortlist, isSearched, 2*top, len(sure.picked)+1)
	for _, c := range s.picked {
		c.offset = s.offsetOf(c)
	}
	slices.SortStableFunc(s.picked, func(a, b *candidate) int { return cmp.Compare(b.weight(), a.weight()) })
	return s.picked[:min(len(s.picked), cmp.Or(top, len(s.picked)))]
}

// pickAmong picks from the changes that have the evidence for a list of some length.
func pickAmong(shortlist []*series, isSearched func(cube.Region) bool, top, length int) *selection {
	s := &selection{whole: shortlist[0], byName: map[string]*series{}, isSearched: isSearched, top: top}
	for _, one := range shortlist {
		s.byName[name(one.region)] = one
		s.degree = max(s.degree, len(one.region))
		for _, change := range one.Changes {
			if change.Evidence >= one.Limits.Evidence-math.Log(float64(length)) {
				c := &candidate{series: one, Change: change, amount: one.Amount(change), silence: one.silence()}
				s.candidates = append(s.candidates, c)
			}
		}
	}
	// Of regions with the same rows, the simplest name comes first.
	slices.SortStableFunc(s.candidates, func(a, b *candidate) int {
		return cmp.Or(len(a.region)-len(b.region), a.region.Compare(b.region))
	})
	pick.Greedy(s.candidates, s)
	return s
}

func name(region cube.Region) string {
	byDimension := func(a, b cube.Binding) int { return cmp.Compare(a.Dimension, b.Dimension) }
	return cube.Region(slices.SortedFunc(slices.Values(region), byDimension)).String()
}

// listed returns a region's series, or nil if it is not on the shortlist.
func (s *selection) listed(region cube.Region) *series {
	if len(region) > s.degree { // most intersections are, and naming them all is dear
		return nil
	}
	return s.byName[name(region)]
}

// Score is what is left of a change, unless the picks account for half of it.
func (s *selection) Score(c *candidate) float64 {
	if c.explained >= 0.5 {
		return pick.Out
	}
	return math.Abs(c.amount) * (1 - c.explained)
}

// Rival is a part in which most of the change lies, or else a wider region whose other rows changed alike.
func (s *selection) Rival(c *candidate) *candidate {
	var part, wider *candidate
	for _, other := range s.candidates {
		if other == c || s.Score(other) == pick.Out || other.series == c.series || !coincide(c, other) {
			continue
		}
		switch {
		case part != nil && s.Score(other) <= s.Score(part): // it could not displace that one
		case s.liesIn(other, c) && concentrates(other, c):
			part = s.better(part, other)
		case s.liesIn(c, other) && extends(other, c):
			wider = s.better(wider, other)
		}
	}
	return cmp.Or(part, wider, c)
}

func (s *selection) better(a, b *candidate) *candidate {
	if a == nil || s.Score(b) > s.Score(a) {
		return b
	}
	return a
}

// Take counts a change towards those of the regions that share its rows.
func (s *selection) Take(c *candidate) bool {
	s.picked = append(s.picked, c)
	for _, other := range s.candidates {
		if other.series == c.series || s.Score(other) == pick.Out {
			continue
		}
		if s.reflects(other, c) {
			other.explained = 1
		}
		if !coincide(c, other) {
			continue
		}
		shared, isPart := s.overlap(c, other.series), s.liesIn(other, c)
		if isPart {
			other.explained += during(c, other) * c.rate() / other.rate()
		} else {
			other.explained += during(c, other) * shared * c.amount / other.amount
		}
		// The same rows may be measured differently, as when only one of two regions shows a season.
		if isPart && shared >= nearlyAll {
			other.explained = 1
		}
	}
	c.explained = 1
	return len(s.picked) != s.top
}

// reflects reports whether a change was found mostly because the other rows moved, and a pick among them did that.
func (s *selection) reflects(c, picked *candidate) bool {
	if c.Borrowed < 0.5 || c.amount*picked.amount > 0 || !simultaneous(c, picked) || s.liesIn(c, picked) {
		return false
	}
	size := c.SizeAt(c.Change)
	ofOthers := c.amount / size * c.Borrowed / (1 - c.Borrowed) * (s.whole.SizeAt(c.Change) - size)
	return math.Abs(picked.amount) >= math.Abs(ofOthers)/2
}

// offsetOf returns the change by which the other rows of a parent gained what a region lost, or the reverse. The
// parent is not the whole, in which any two changes might cancel, and must not have changed itself.
func (s *selection) offsetOf(c *candidate) (offset *candidate) {
	gap := func(other *candidate) float64 { return math.Abs(math.Log(-other.amount / c.amount)) }
	for _, binding := range c.region {
		parent := c.region.Without(binding.Dimension)
		changedToo := func(other *candidate) bool {
			return coincide(c, other) && len(other.region) == len(parent) && other.region.Within(parent)
		}
		if len(parent) == 0 || slices.ContainsFunc(s.candidates, changedToo) {
			continue
		}
		for _, other := range s.candidates {
			value, fixed := other.region.Get(binding.Dimension)
			isSibling := fixed && value != binding.Value &&
				len(other.region) == len(c.region) && other.region.Within(parent)
			isAlike := gap(other) < math.Log(2) && during(c, other) >= 0.5 && during(other, c) >= 0.5
			if isSibling && isAlike && (offset == nil || gap(other) < gap(offset)) {
				offset = other
			}
		}
	}
	return offset
}

// slack is by how many periods two series may date one change differently.
func (c *candidate) slack() int { return max(2, c.Limits.Lasting/2, c.silence) }

// silence is for how many periods a series that is often empty may be so by chance: six times its mean gap.
func (s *series) silence() int {
	first, last, present := 0, 0, 0
	for t, value := range s.Values {
		if value == 0 || math.IsNaN(value) {
			continue
		}
		if present == 0 {
			first = t
		}
		last = t
		present++
	}
	return 6 * (last - first + 1 - present) / max(1, present)
}

// coincide reports whether two changes go the same way at about the same time.
func coincide(a, b *candidate) bool { return a.amount*b.amount > 0 && simultaneous(a, b) }

func simultaneous(a, b *candidate) bool {
	slack := max(a.slack(), b.slack())
	return a.First <= b.Last+slack && b.First <= a.Last+slack
}

// during is the share of a change that happens in the time of another.
func during(c, other *candidate) float64 {
	slack := max(c.slack(), other.slack())
	first, last := max(c.First, other.First-slack), min(c.Last, other.Last+slack)
	return float64(last-first+1) / float64(c.Last-c.First+1)
}

// concentrates reports whether a part holds much of a change, and the other rows moved far less.
func concentrates(part, wider *candidate) bool {
	return part.amount/wider.amount >= 0.25 && elsewhere(part, wider.series) < 0.4
}

// extends reports whether a wider region's other rows changed too, or it is a simpler name for the same rows.
func extends(wider, part *candidate) bool {
	if strength := elsewhere(part, wider.series); !math.IsNaN(strength) {
		return strength >= 0.6 && during(wider, part) >= 0.5
	}
	return len(wider.region) < len(part.region)
}
