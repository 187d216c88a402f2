package pick

import "github.com/hocabeam/hocabeam/cube"

// Group is a region that was picked, by its position, and the number of others that lie within it.
type Group struct{ Position, Members int }

// Coarsest picks the regions that lie within no other, those that fix the fewest dimensions first.
func Coarsest(regions []cube.Region) []Group {
	s := &byDegree{regions: regions, taken: make([]bool, len(regions))}
	positions := make([]int, len(regions))
	for i := range positions {
		positions[i] = i
	}
	Greedy(positions, s)
	return s.groups
}

type byDegree struct {
	regions []cube.Region
	taken   []bool
	groups  []Group
}

func (s *byDegree) Score(i int) float64 {
	if s.taken[i] {
		return Out
	}
	return -float64(len(s.regions[i]))
}

func (s *byDegree) Rival(i int) int { return i }

func (s *byDegree) Take(i int) bool {
	group := Group{Position: i}
	s.taken[i] = true
	for other, region := range s.regions {
		if !s.taken[other] && region.Within(s.regions[i]) {
			s.taken[other] = true
			group.Members++
		}
	}
	s.groups = append(s.groups, group)
	return true
}
