package changepoint

import (
	"math"
	"slices"
)

// searchWithSeasons searches with the seasons that the series shows. A large change can hide a season, whose
// turns then pass for changes, so any that are found must do better than more of the seasons would.
func searchWithSeasons(variants []design, values []float64, limits Limits) *search {
	all := variants[0]
	s := newSearch(likeliest(variants, values, nil), limits)
	fuller := slices.DeleteFunc(slices.Clone(variants), func(d design) bool {
		return d.seasonal <= s.seasonal || len(d.seasons) < len(all.seasons)
	})
	if len(s.ramps) > 0 && len(fuller) > 0 {
		if other := newSearch(likeliest(fuller, values, nil), limits); other.criterion() < s.criterion() {
			s = other
		}
	}
	s.resolveMirrors(values)
	return s
}

// variants are the design itself, then with ever fewer of its seasons, and with the longest smooth.
func (d design) variants() []design {
	variants := []design{d}
	for kept := len(d.seasons) - 1; kept >= 0; kept-- {
		variants = append(variants, d.with(d.seasons[:kept]))
	}
	if longest := len(d.seasons) - 1; longest >= 0 {
		if smooth, ok := d.seasons[longest].smoothed(); ok {
			variants = append(variants, d.with(append(slices.Clone(d.seasons[:longest]), smooth)))
		}
	}
	return variants
}

// likeliest returns the design whose seasons do most for their cost, beside some ramps.
func likeliest(designs []design, values []float64, ramps []ramp) (best regression) {
	if len(designs) == 1 {
		return designs[0].regress(values)
	}
	lowest := math.Inf(1)
	for i, d := range designs {
		r := d.regress(values)
		if value := r.fit(r.rebuild(ramps)).deviance + r.seasonCost(); i == 0 || value < lowest {
			best, lowest = r, value
		}
	}
	return best
}

func (s *search) criterion() float64 { return s.penalized(s.ramps, s.result) + s.seasonCost() }

// seasonCost is the deviance that the seasons must save: Akaike's, with Hurvich and Tsai's correction.
func (d design) seasonCost() float64 {
	n, parameters := float64(len(d.times)), float64(d.seasonal+len(d.fixed))
	return 2 * parameters * n / max(n-parameters-1, 1)
}

// resolveMirrors settles what a cycle that is seen twice leaves open. A rise in the second year fits just as well
// as a fall at that date in the first, with a season that jumps there. The series without that cycle tells which.
func (s *search) resolveMirrors(values []float64) {
	if len(s.seasons) == 0 || len(s.ramps) == 0 {
		return
	}
	longest := len(s.seasons) - 1
	plain := s.with(s.seasons[:longest]).regress(values)
	moved := false
	for i := range s.ramps {
		first, last, found := s.mirror(s.ramps[i], s.seasons[longest].Length)
		if !found {
			continue
		}
		other := slices.Clone(s.ramps)
		other[i] = s.ramp(first, last)
		result := s.fit(other)
		smoother := plain.fit(plain.rebuild(s.ramps)).deviance - plain.fit(plain.rebuild(other)).deviance
		if smoother > result.deviance-s.result.deviance {
			s.ramps, s.result, moved = other, result, true
		}
	}
	if moved {
		slices.SortFunc(s.ramps, func(a, b ramp) int { return a.first - b.first })
		s.result = s.fit(s.ramps)
		s.prune()
	}
}

// mirror returns where a ramp would lie one cycle later or earlier, if just one of the two is in the series.
func (s *search) mirror(r ramp, length float64) (first, last int, found bool) {
	n, places := len(s.times), 0
	for _, by := range []float64{-length, length} {
		at, _ := slices.BinarySearch(s.times, s.times[r.first]+by-0.5)
		if at >= s.limits.seen() && at+r.length() <= n-s.limits.seen() {
			first, last = at, at+r.length()-1
			places++
		}
	}
	return first, last, places == 1
}
