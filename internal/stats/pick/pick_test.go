package pick

import (
	"math/bits"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// cover scores sets of rows, one bit for each, by how many they add.
type cover struct {
	covered uint
	rivals  map[uint]uint
	most    int
	taken   []uint
}

func (c *cover) Score(set uint) float64 {
	if set&^c.covered == 0 {
		return Out
	}
	return float64(bits.OnesCount(set &^ c.covered))
}

func (c *cover) Rival(set uint) uint {
	if rival, ok := c.rivals[set]; ok {
		return rival
	}
	return set
}

func (c *cover) Take(set uint) bool {
	c.covered |= set
	c.taken = append(c.taken, set)
	return len(c.taken) != c.most
}

func TestGreedy(t *testing.T) {
	const a, b, c, d = 0b0011110, 0b0001110, 0b1100000, 0b0000011
	for name, test := range map[string]struct {
		scorer cover
		want   []uint
	}{
		"rows count once":        {cover{}, []uint{a, c, d}},
		"the scorer may stop":    {cover{most: 2}, []uint{a, c}},
		"a rival takes a place":  {cover{rivals: map[uint]uint{a: b}, most: 2}, []uint{b, c}},
		"rivals that come round": {cover{rivals: map[uint]uint{a: b, b: a}}, []uint{a, c, d}},
	} {
		Greedy([]uint{b, a, c, d}, &test.scorer)
		if !slices.Equal(test.scorer.taken, test.want) {
			t.Errorf("%s: got %b, want %b", name, test.scorer.taken, test.want)
		}
	}
}

func TestWidens(t *testing.T) {
	up, down, unclear := Shift{true, true}, Shift{false, true}, Shift{true, false}
	for i, c := range []struct {
		within []Shift
		left   *Shift
		want   bool
	}{
		{[]Shift{up, up}, nil, true},
		{[]Shift{up, up}, &up, true},
		{[]Shift{up, up}, &unclear, false},
		{[]Shift{up, up}, &down, false},
		{[]Shift{up, down}, nil, false},
		{[]Shift{up}, &up, false},
	} {
		if Widens(c.within, c.left) != c.want {
			t.Errorf("case %d gives %t", i, !c.want)
		}
	}
}

func TestCoarsest(t *testing.T) {
	of := func(dimensions ...string) (r cube.Region) {
		for _, name := range dimensions {
			r = r.With(name, cube.Int(1))
		}
		return r
	}
	got := Coarsest([]cube.Region{of("a", "b"), of("c", "d"), of("a"), of("a", "c", "d")})
	if want := []Group{{2, 2}, {1, 0}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
