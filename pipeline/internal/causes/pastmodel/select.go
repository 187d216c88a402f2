package pastmodel

import (
	"math"
	"slices"

	"github.com/hocabeam/hocabeam/internal/stats/pick"
)

// mostPicks bounds the search; it is more than a reader is shown.
const mostPicks = 20

// Candidate is a region as a union of atoms: of the sets of rows that lie in the same candidates.
type Candidate struct {
	Degree int
	Atoms  []int
	// Admitted says that other evidence has made it a cause, so that it does not pay for all the regions tried.
	Admitted bool
}

// Verdict is what became of a candidate. Its case is that of the rows that the picks before it have left.
type Verdict struct {
	Case
	// Picked says that it left its past.
	Picked bool
	// Narrowed says that a part of it was picked in its place.
	Narrowed bool
}

// selection is the [pick.Scorer] of candidates, by their positions.
type selection struct {
	*Judge
	atoms      []Series
	candidates []Candidate
	verdicts   []Verdict
	// picks are the rows that each pick had left, by its position.
	picks map[int]Series
	// taken marks the atoms of the picks, and free adds up the others.
	taken []bool
	free  Series
}

// Select picks the candidates that left their past, and that do not repeat one another.
func (j *Judge) Select(atoms []Series, candidates []Candidate) []Verdict {
	s := &selection{
		Judge: j, atoms: atoms, candidates: candidates,
		verdicts: make([]Verdict, len(candidates)), taken: make([]bool, len(atoms)), free: j.whole,
		picks: map[int]Series{},
	}
	positions := make([]int, len(candidates))
	for i := range positions {
		positions[i] = i
	}
	pick.Greedy(positions, s)
	s.confirm()
	return s.verdicts
}

// sum adds up the free atoms among some.
func (s *selection) sum(atoms []int) Series {
	sum := make(Series, len(s.whole))
	for _, atom := range atoms {
		if !s.taken[atom] {
			sum.add(s.atoms[atom])
		}
	}
	return sum
}

func (s *selection) price(i int, inside Series) float64 {
	if s.candidates[i].Admitted {
		return clearEvidence
	}
	return s.logOdds(s.candidates[i].Degree, inside)
}

// Score is the interest of a candidate that the evidence admits. The causes that are known already come first,
// unless they are usual, so that the others are weighed without their rows.
func (s *selection) Score(i int) float64 {
	if s.picks[i] != nil {
		return pick.Out
	}
	inside := s.sum(s.candidates[i].Atoms)
	outside := s.free.Minus(inside)
	c := s.Weigh(inside, outside)
	s.verdicts[i].Case = c
	switch {
	case s.candidates[i].Admitted && !c.Usual():
		return math.MaxFloat64
	case !s.admits(c, s.price(i, inside), inside, outside):
		return pick.Out
	}
	return scoreOf(s.interest(c, s.candidates[i].Degree, inside))
}

// Rival lets a part of a known cause go first, if the past shows that it tells the finding better. Among the other
// candidates the score has seen to that.
func (s *selection) Rival(holder int) int {
	if !s.candidates[holder].Admitted {
		return holder
	}
	winner, held := holder, s.candidates[holder].Atoms
	inside := s.sum(held)
	best := scoreOf(s.interest(s.verdicts[holder].Case, s.candidates[holder].Degree, inside))
	for part, c := range s.candidates {
		outside := func(atom int) bool { return !slices.Contains(held, atom) }
		if !c.Admitted && !slices.ContainsFunc(c.Atoms, outside) && s.Score(part) > best {
			winner, best = part, s.Score(part)
		}
	}
	s.verdicts[holder].Narrowed = s.verdicts[holder].Narrowed || winner != holder
	return winner
}

// scoreOf makes interests equal that differ by rounding alone.
func scoreOf(interest float64) float64 { return math.Round(1e9 * math.Log(interest)) }

// Take removes a candidate's rows from all the others.
func (s *selection) Take(i int) bool {
	s.picks[i] = s.sum(s.candidates[i].Atoms)
	s.free = s.free.Minus(s.picks[i])
	for _, atom := range s.candidates[i].Atoms {
		s.taken[atom] = true
	}
	return len(s.picks) < mostPicks
}

// confirm weighs each pick against the rows that no pick has, since the later ones skewed what it was held against.
// One that then fails was only the shadow of another.
func (s *selection) confirm() {
	for i, own := range s.picks {
		c := s.Weigh(own, s.free)
		s.verdicts[i].Case, s.verdicts[i].Picked = c, s.admits(c, s.price(i, own), own, s.free)
	}
}
