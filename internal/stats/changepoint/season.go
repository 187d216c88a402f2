package changepoint

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Cycle is a season, such as the week.
type Cycle struct {
	// Length is in periods.
	Length float64
	// Phases number each period's place in the cycle from 0. Several periods in a row may share one.
	Phases []int
}

// Repeating returns the cycle of a whole number of periods.
func Repeating(length int, times []float64) Cycle {
	c := Cycle{Length: float64(length), Phases: make([]int, len(times))}
	for i, t := range times {
		c.Phases[i] = (int(t)%length + length) % length
	}
	return c
}

// season is a cycle as a fit removes it.
type season struct {
	Cycle
	// masses are the weights of its phases, and parameters counts what is fitted beside the level.
	masses     []float64
	parameters int
	// waves, if set, keep it smooth: it is then a sum of these, which are orthonormal under the masses.
	waves [][]float64
}

func newSeason(c Cycle, weights []float64) season {
	s := season{Cycle: c, masses: make([]float64, slices.Max(c.Phases)+1), parameters: -1}
	for i, phase := range c.Phases {
		if s.masses[phase] == 0 {
			s.parameters++
		}
		s.masses[phase] += weights[i]
	}
	return s
}

// isLearnable reports whether the times hold the cycle twice, give or take a leap day or a 53rd week.
func (s season) isLearnable(times []float64) bool {
	return times[len(times)-1]-times[0]+1 >= 1.98*s.Length && len(times) >= 3*s.parameters/2+Fewest/2
}

// smoothed returns the season as its first few harmonics. Two years of weeks are enough to learn those, where a
// figure for each week would use up half the series.
func (s season) smoothed() (smooth season, ok bool) {
	harmonics := min(s.parameters/5, 5)
	if harmonics < 2 {
		return s, false
	}
	basis := make([][]float64, 2*harmonics+1) // a constant, and then a sine and a cosine of each
	for k := range basis {
		basis[k] = make([]float64, len(s.masses))
	}
	for phase := range s.masses {
		turn := cmplx.Rect(1, 2*math.Pi*float64(phase)/float64(len(s.masses)))
		basis[0][phase] = 1
		for k, wave := 1, turn; k < len(basis); k, wave = k+2, wave*turn {
			basis[k][phase], basis[k+1][phase] = imag(wave), real(wave)
		}
	}
	weighted := make([]float64, len(s.masses))
	for k, wave := range basis {
		for _, earlier := range basis[:k] {
			floats.AddScaled(wave, -floats.Dot(floats.MulTo(weighted, wave, s.masses), earlier), earlier)
		}
		floats.Scale(1/math.Sqrt(floats.Dot(floats.MulTo(weighted, wave, s.masses), wave)), wave)
	}
	s.waves, s.parameters = basis[1:], 2*harmonics
	return s, true
}

// remove subtracts from the values their weighted least squares fit by the season, whose mean is 0.
func (s season) remove(values, weights []float64) {
	both := make([]float64, 2*len(s.masses))
	totals, effects := both[:len(s.masses)], both[len(s.masses):]
	for i, phase := range s.Phases {
		totals[phase] += weights[i] * values[i]
	}
	for _, wave := range s.waves {
		floats.AddScaled(effects, floats.Dot(totals, wave), wave)
	}
	if s.waves == nil {
		floats.DivTo(effects, totals, s.masses)
		floats.AddConst(-floats.Sum(totals)/floats.Sum(s.masses), effects)
	}
	for i, phase := range s.Phases {
		values[i] -= effects[phase]
	}
}

// FindCycle looks for a season in a series whose times say nothing of one. Of the lengths that the series holds
// three times, it takes the one that fits best, if that is better than none by the Hannan-Quinn criterion.
func FindCycle(s Series) (best Cycle, found bool) {
	const longest = 400 // a year of days, and a bound on the work
	known := s.known()
	if len(known) < 2*Fewest {
		return best, false
	}
	part := s.at(known)
	part.Cycles = nil
	plain := newDesign(part, len(known))
	values := clipSpikes(chooseView(part, plain).own, nil, 2).values
	n := float64(len(known))
	perParameter := 2 * math.Log(math.Log(n))
	lowest := plain.regress(values).fit(nil).deviance - 2*math.Log(n) // the length is a parameter too
	for length := 2; length <= min(len(known)/3, longest); length++ {
		d := plain.with([]season{newSeason(Repeating(length, part.Times), plain.weights)})
		cost := d.regress(values).fit(nil).deviance + perParameter*float64(d.seasonal)
		if cost < lowest {
			best, found, lowest = Repeating(length, s.Times), true, cost
		}
	}
	if !found {
		return best, false
	}
	// A few steps at like intervals fit as a season too, but better as steps.
	limits := Limits{Evidence: 3, Lasting: 3, Most: 8}
	part.Cycles = []Cycle{Repeating(int(best.Length), part.Times)}
	with := newDesign(part, limits.Lasting)
	return best, newSearch(with.regress(values), limits).criterion() <
		newSearch(with.with(nil).regress(values), limits).criterion()
}
